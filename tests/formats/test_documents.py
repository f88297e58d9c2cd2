import json

import pytest
import yaml

from fjsp_mpi.formats import load_config, load_shop, open_shop, read_document, yaml_text
from fjsp_mpi.model.settings import Settings
from tests.formats.helpers import refusal, write
from tests.shops import DATA

SHOP = "machines: [Säge]\njobs:\n  - name: Öl\n    operations: [{machines: {Säge: 1.5}}]\n"


@pytest.fixture(params=["C", "Python"])
def either_parser(request, monkeypatch):
    if request.param == "Python":
        monkeypatch.setattr(yaml_text, "_LOADER", yaml.BaseLoader)


def test_names_stay_as_typed_and_exponents_are_numbers(tmp_path, either_parser):
    names = ["NO", "010", "1.10", "null", "1e3", "12:00:00", "2027-03-15", "true"]
    times = ", ".join(f"{name} : 1e3" for name in names)
    text = (
        f"machines: [{', '.join(names)}]\njobs:\n- name: off\n  due: null\n"
        f"  lag: \n  operations:\n  - machines: {{{times}}}\n"
    )
    shop = load_shop(write(tmp_path, "a.yaml", text.replace("lag: ", "quantity: 010")))
    assert [machine.name for machine in shop.machines] == names
    job = shop.jobs[0]
    assert (job.name, job.due, job.quantity) == ("off", None, 10)
    assert {time for _, time in job.operations[0].machines} == {1000}


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    opened = open_shop(write(tmp_path, "A.YAML", SHOP.replace("\n", newline).encode(encoding)))
    assert (opened.shop.machines[0].name, opened.shop.jobs[0].name) == ("Säge", "Öl")
    assert bool(opened.notes) == (encoding == "cp1252")


def test_mixed_encodings_are_refused(tmp_path):
    data = SHOP.encode().replace("Ö".encode(), "Ö".encode("cp1252"))
    assert refusal(write(tmp_path, "a.yaml", data)).startswith("a.yaml:3: this is not valid UTF-8")


def test_composed_and_decomposed_accents_are_one_name(tmp_path):
    shop = load_shop(write(tmp_path, "a.yaml", SHOP.replace("{Säge", "{Sa\u0308ge")))
    assert shop.jobs[0].operations[0].machines == ((0, 1.5),)


def test_a_no_break_space_is_a_space(tmp_path):
    text = SHOP.replace("[Säge]", "[Big\xa0saw]").replace("Säge", "Big saw")
    assert load_shop(write(tmp_path, "a.yaml", text)).machines[0].name == "Big saw"


def test_aliases_and_merge_keys(tmp_path, either_parser):
    text = (
        "machines: [A]\njobs:\n"
        "- &first {name: X, quantity: 5, operations: [{machines: {A: 1}}]}\n- {name: Y, <<: *first}"
    )
    assert [(job.name, job.quantity) for job in load_shop(write(tmp_path, "a.yaml", text)).jobs] == [
        ("X", 5),
        ("Y", 5),
    ]


@pytest.mark.parametrize(
    ("name", "text", "start"),
    [
        ("a.yaml", "a: 1\n---\nb: 2", "a.yaml:3: a second YAML document"),
        ("a.yaml", "a: &x [*x]", "a.yaml:1: the alias *x has no finished"),
        ("a.yaml", "a: 1\nb: !!python/name:os.getcwd", "a.yaml:2: unknown tag"),
        ("a.yaml", "a: 1\n[b]: 2", "a.yaml:2: a key must be text"),
        ("a.yaml", "a: 1\nb: \x07", "a.yaml:2: YAML cannot hold"),
        ("a.json", '{"a": {"b": 1,\n"b": 2}}', 'a.json:2: duplicate key "b"'),
        ("a.json", '{"a": [[1], [{"b": 1,\n\n"b": 2}]]}', 'a.json:3: duplicate key "b"'),
        ("a.json", '{"a": 1,\n}', "a.json:"),
        ("a.json", '{"a":\n' + "1" * 5000 + "}", "a.json:2: this number has too many digits"),
    ],
)
def test_bad_documents(tmp_path, name, text, start):
    assert refusal(write(tmp_path, name, text), read_document).startswith(start)


def test_json_problems_have_lines(tmp_path):
    data = {
        "machines": ["A", 'odd "[{,'],
        "jobs": [{"operations": [{"machines": {"A": 1}}, {"machines": {"A": -1}}]}],
    }
    text = json.dumps(data, indent=1)
    line = text[: text.index("-1")].count("\n") + 1
    assert refusal(write(tmp_path, "a.json", text)).startswith(f'a.json:{line}: job "J1", operation 2')


def test_a_config_changes_only_what_it_names(tmp_path):
    text = (
        "seed: 9007199254740993\ntime_limit: 1e3\ndelays: no\npopulation: 010\n"
        "migration: {density: '0,5'}\nmutation:"
    )
    changes = {
        "seed": 2**53 + 1,
        "time_limit": 1000,
        "delays": False,
        "population": 10,
        "migration": {"density": 0.5},
    }
    base = Settings(generations=7)
    assert load_config(write(tmp_path, "c.yaml", text.encode("utf-16")), base) == base.updated(changes)


def test_a_config_lists_every_bad_setting(tmp_path):
    text = (
        "populaton: 5\nmigration:\n  migrants: 2\n  density: 7\n"
        "time_limit: 12:00:00\nobjectives:\n  makespan: 1\n  makespam: 1\n"
    )
    lines = refusal(write(tmp_path, "c.yaml", text), load_config).splitlines()
    assert [line.split(": ")[:2] for line in lines] == [
        ["c.yaml:1", "populaton"],
        ["c.yaml:4", "migration.density"],
        ["c.yaml:5", "time_limit"],
        ["c.yaml:8", "objectives.makespam"],
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("objectives: {makespan: -1}", "the weight must be"),
        ("objectives: {makespan: 0}", "all weights are zero"),
        ("seed: 1\nseed: 2", "duplicate key"),
        ("[seed]", "must be a mapping"),
    ],
)
def test_bad_configs(tmp_path, text, words):
    assert words in refusal(write(tmp_path, "c.yaml", text), load_config)


def test_the_format_is_recognised_without_an_extension(tmp_path):
    for source, format in (("pump_works.yaml", "yaml"), ("print_shop.csv", "csv"), ("small.fjs", "fjs")):
        assert open_shop(write(tmp_path, "shop.txt", (DATA / source).read_bytes())).format == format
