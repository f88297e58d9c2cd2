"""--column, --columns, --encoding and --instance, in the commands and in the API."""

import argparse
import gc

import pytest

import fjsp_mpi
from fjsp_mpi.cli import main
from fjsp_mpi.cli._shop_arguments import add_reading_arguments, read_options, reading_words
from fjsp_mpi.errors import InputError
from fjsp_mpi.formats import ReadOptions, load_columns, open_shop
from tests.formats.helpers import refusal, write, write_tables
from tests.shops import DATA

TABLE = "job,operation,machine,time\nA,1,{},5\n"
CODE_PAGES = {
    "cp1250": "Frézka č. ť",
    "cp1251": "Станок",
    "shift_jis": "旋盤",
    "gbk": "车床",
    "cp850": "Fräse",
}


def parsed(*words):
    parser = argparse.ArgumentParser()
    add_reading_arguments(parser)
    return parser.parse_args(words)


@pytest.mark.parametrize(("encoding", "name"), CODE_PAGES.items())
def test_another_code_page_is_read_if_named_and_never_in_silence(tmp_path, encoding, name):
    for path in (
        write(tmp_path, "a.csv", TABLE.format(name).encode(encoding)),
        write_tables(tmp_path, routings=TABLE.format(name).encode(encoding)),
    ):
        assert fjsp_mpi.load_shop(path, encoding=encoding).machines[0].name == name
        try:
            told = open_shop(path).notes[0]
        except InputError as error:
            told = str(error)
        assert "--encoding" in told


def test_a_refusal_names_the_guess_that_may_have_caused_it(tmp_path):
    path = write(tmp_path, "a.csv", "заказ,operation,machine,time\nA,1,M,5".encode("cp1251"))
    assert "--encoding" in refusal(path, fjsp_mpi.load_shop, columns={"заказ": "job"})


def test_a_wrong_encoding_is_noticed(tmp_path):
    path = write(tmp_path, "a.csv", TABLE.format("Fräse"))
    with pytest.warns(UserWarning, match="looks like UTF-8"):
        fjsp_mpi.load_shop(path, encoding="latin-1")
    assert refusal(path, fjsp_mpi.load_shop, encoding="ascii").startswith("a.csv:2: this is not valid ASCII")
    marked = write(tmp_path, "b.csv", TABLE.format("Fräse").encode("utf-8-sig"))
    assert fjsp_mpi.load_shop(marked, encoding="cp1251").machines[0].name == "Fräse"


@pytest.mark.parametrize(
    "options",
    [
        *({"encoding": name} for name in ("klingon", "base64", "rot13", "unicode_escape", "", "a\0", 5)),
        *(
            {"columns": columns}
            for columns in ([("a", "job")], {"a": 1}, {" ": "job"}, {"a": "job", "a ": "due"})
        ),
        *({"instance": instance} for instance in (True, 1.5)),
    ],
)
def test_bad_options(options):
    with pytest.raises(InputError, match=next(iter(options))):
        fjsp_mpi.load_shop(DATA / "first_shop.yaml", **options)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("map.yaml", '"# Order, No": job\nOn: machine\n'),
        ("map.json", '{"# Order, No": "job", "On": "machine"}'),
        ("map.txt", "# from the ERP, week 11\n# Order, No = job\n\nOn=machine"),
        ("map.csv", 'theirs,ours\r\n"# Order, No",job\r\nOn,machine,\r\n'),
        ("map.csv", "# Order, No;job\nOn;machine"),
    ],
)
def test_forms_of_a_mapping_file(tmp_path, name, text):
    assert load_columns(write(tmp_path, name, text)) == {"# Order, No": "job", "On": "machine"}


@pytest.mark.parametrize(
    ("name", "text", "start"),
    [
        ("map.txt", "A=job\nB", 'map.txt:2: "B" is not THEIRS=OURS'),
        ("map.txt", "A=job\nA=due", 'map.txt:2: "A" is given as both "job" and "due"'),
        ("map.yaml", "- a", "map.yaml:1: must map their headings to ours"),
        ("map.yaml", "A: job\nB: [x]", 'map.yaml:2: cannot read "B" as a list'),
    ],
)
def test_bad_mapping_files(tmp_path, name, text, start):
    assert refusal(write(tmp_path, name, text), load_columns).startswith(start)


def test_flags_override_the_file_and_can_be_passed_on(tmp_path):
    path = write(tmp_path, "map.txt", "Заказ=job\nWC=machine".encode("cp1251"))
    words = ["--columns", str(path), "--column", "wc=family", "--column=-a=b=due", "--encoding", "cp1251"]
    arguments = parsed(*words, "--instance", "la01")
    expected = ReadOptions({"Заказ": "job", "wc": "family", "-a=b": "due"}, "cp1251", "la01")
    assert read_options(arguments) == read_options(parsed(*reading_words(arguments))) == expected
    with pytest.raises(InputError, match="write THEIRS=OURS"):
        read_options(parsed("--column", "job"))


def test_a_table_under_unknown_headings_is_converted(tmp_path):
    path = write(tmp_path, "export.txt", "Zakázka;Krok;Stroj;Čas\nA;1;Pila č;5".encode("cp1250"))
    columns = write(tmp_path, "map.txt", "Zakázka=job\nKrok=operation\nStroj=machine")
    flags = ["--encoding", "cp1250", "--columns", str(columns), "--column", "Čas=time"]
    assert main(["convert", str(path), str(tmp_path / "a.json"), *flags]) == 0
    shop = fjsp_mpi.load_shop(tmp_path / "a.json")
    assert (shop.machines[0].name, shop.jobs[0].operations[0].machines) == ("Pila č", ((0, 5),))


@pytest.mark.parametrize("command", ["check", "solve", "submit"])
def test_commands_read_the_chosen_instance(tmp_path, capsys, command):
    path = write(tmp_path, "a.txt", "instance x\n1 2\n0 4 1 2\ninstance y\n2 2\n0 1 1 6\n1 2 0 2")
    search = ["--generations", "2", "-o", str(tmp_path / "run.h5")]
    words = [command, str(path), *{"check": [], "solve": search, "submit": [*search, "--print"]}[command]]
    assert main(words) == 2
    assert "Pick one with --instance" in capsys.readouterr().err
    assert main([*words, "--instance", "y"]) == 0
    assert ("--instance=y" if command == "submit" else "2 jobs") in "".join(capsys.readouterr())


def test_options_that_cannot_apply_are_not_dropped_in_silence():
    with pytest.warns(UserWarning, match="the mapping of columns is not used"):
        fjsp_mpi.load_shop(DATA / "first_shop.yaml", columns={"a": "job"})
    assert "holds one shop" in refusal(DATA / "first_shop.yaml", fjsp_mpi.load_shop, instance=2)


def test_the_garbage_collector_is_left_as_it_was(tmp_path):
    refusal(write(tmp_path, "a.fjs", "1"))
    assert gc.isenabled()
    gc.disable()
    try:
        open_shop(DATA / "first_shop.yaml")
        assert not gc.isenabled()
    finally:
        gc.enable()
