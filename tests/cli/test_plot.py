from dataclasses import replace
from pathlib import Path

import pytest

from fjsp_mpi.cli import main
from tests.runs import awkward, command, published, saved, trade_offs, with_islands
from tests.shops import DATA, EXAMPLES


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(with_islands(trade_offs(), 3), tmp_path / "r.h5")
    saved(awkward(), tmp_path / "dated.h5")


def drawn(capsys, *words):
    command(capsys, "plot", *words, "-o", "out/a.svg")
    return Path("out/a.svg").read_text()


@pytest.mark.parametrize(
    ("words", "text"),
    [
        ("r.h5 --pick 1 --by job --highlight J2", "(archived schedule 1)"),
        ("r.h5 --kind convergence --x seconds --log-x --objective makespan", "Wall time (s)"),
        ("r.h5 --kind migration", "Accepted migrants"),
        ("r.h5 --kind loads", "machine loads"),
        ("r.h5 --kind front --pick 2", "Schedule 2"),
        ("r.h5 r.h5", "2sga (median of 2)"),
        ("r.h5 r.h5 r.h5 --label ours --label theirs --label ours", "ours (median of 2)"),
        ("dated.h5 --window 2027-03-15T09:00 240", "09:30"),
    ],
)
def test_each_kind(words, text, capsys):
    assert text in drawn(capsys, *words.split())


def test_a_schedule_file_needs_no_run(capsys):
    schedule = EXAMPLES / "setups.greedy.schedule.json"
    assert "makespan 1,637.5" in drawn(capsys, DATA / "setups.yaml", "--schedule", schedule)
    assert "not valid" in command(capsys, "plot", "r.h5", "--schedule", schedule, code=2)


def test_formats_and_default_names(capsys):
    assert command(capsys, "plot", "r.h5", "--dpi", "50") == "Wrote r.gantt.png.\n"
    assert Path("r.gantt.png").read_bytes().startswith(b"\x89PNG")
    for name in ("a.pdf", "b.PDF"):
        command(capsys, "plot", "r.h5", "--kind", "loads", "-o", name)
    pdf = Path("a.pdf").read_bytes()
    assert pdf == Path("b.PDF").read_bytes()
    assert b"/CIDFontType2" in pdf
    assert b"/Type3" not in pdf


def test_letters_that_no_font_has_draw_one_warning(capsys):
    run = published("assembly")
    saved(replace(run, shop=replace(run.shop, name="\U00013000\U00013001")), Path("r.h5"))
    assert main(["plot", "r.h5", "--kind", "loads", "--dpi", "30"]) == 0
    assert capsys.readouterr().err.count("warning: ") == 1


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("plot r.h5 -o r.h5", "must end in .png, .svg or .pdf"),
        ("plot r.h5 --x seconds", "give --kind convergence"),
        ("plot r.h5 r.h5 --kind loads", "shows one run"),
        ("plot r.h5 r.h5 --label a", "once per run file"),
        ("plot r.h5 --pick 0 --schedule s.json", "exclude each other"),
        ("plot r.h5 --format svg", "The extension of -o"),
        ("plot r.h5 --format yml --schedule s.json", 'Did you mean "yaml"'),
        ("plot r.h5 --encoding cp1250", "--encoding is for the shop of --schedule"),
        ("plot r.h5 --dpi 0", "--dpi must be"),
        ("plot r.h5 --window 0 soon", "--window must be a number"),
        ("plot r.h5 --window 0 2027-03-15", "the shop has no start"),
        ("plot dated.h5 --window 0 03/04/2027", "could be"),
        ("plot dated.h5 --window 0 1e14", "year 9999"),
        ("plot dated.h5 --kind migration", "one island"),
        ("report r.h5 -o r.h5", "must end in .html or .htm"),
        ("report r.h5 -o r.h5/a.html", "cannot be written"),
        ("report r.h5 --pick 999", "no schedule 999"),
    ],
)
def test_refusals(words, message, capsys):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert message in command(capsys, *words.split(), code=2)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
