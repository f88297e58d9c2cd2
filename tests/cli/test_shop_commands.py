"""verify, check, convert and template."""

import json

import openpyxl
import pytest

from fjsp_mpi.cli import main
from fjsp_mpi.formats import load_shop, shop_warnings
from fjsp_mpi.formats.schema import shop_schema
from fjsp_mpi.formats.sheets import layout
from tests.formats.helpers import write
from tests.shops import DATA, EXAMPLES

DOUBTFUL = """\
machines: [Saw, saw]
jobs:
  - name: A
    quantity: 5
    min_sublot: 10
    due: 9
    operations: [{machines: {Saw: 2}}]
  - {name: B, tardiness_weight: 3, operations: [{machines: {Saw: 2}}]}
"""


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    return lambda *words: (main([str(word) for word in words]), "".join(capsys.readouterr()))


@pytest.mark.parametrize(
    ("name", "makespan"),
    [
        ("setups.encoded", "2442.5"),
        ("setups.greedy", "1637.5"),
        ("lot_streaming", "2603.8025"),
        ("assembly", "800"),
    ],
)
def test_the_published_schedules_verify(run, name, makespan):
    code, text = run("verify", DATA / f"{name.split('.')[0]}.yaml", EXAMPLES / f"{name}.schedule.json")
    assert (code, text.splitlines()[1].split()) == (0, ["makespan", makespan])


def test_verify_tells_a_violation_from_a_bad_file(run, tmp_path):
    text = (EXAMPLES / "assembly.schedule.json").read_text().replace('"end": 707', '"end": 700')
    code, text = run("verify", DATA / "assembly.yaml", write(tmp_path, "s.json", text))
    assert code == 1
    assert 'processing time: job "J1", sublot 1, operation 1: lasts 53, not 60' in text
    assert run("verify", DATA / "assembly.yaml", "missing.json")[0] == 2


@pytest.mark.parametrize("name", sorted(path.name for path in DATA.iterdir() if path.suffix != ".md"))
def test_every_example_checks_solves_and_verifies(run, name):
    assert shop_warnings(load_shop(DATA / name)) == []
    assert run("check", DATA / name)[0] == 0
    assert run("solve", DATA / name, "--generations", 3, "-o", "run.h5", "--schedule", "s.csv")[0] == 0
    assert run("verify", "run.h5", "s.csv")[0] == run("verify", DATA / name, "run.h5")[0] == 0


def test_check_warns_and_gives_sizes_and_bounds(run, tmp_path):
    code, text = run("check", write(tmp_path, "a.yaml", DOUBTFUL).name)
    assert code == 0
    for words in (
        'a.yaml:1: machine "saw": no operation can run on it',
        'a.yaml:1: machine "saw": differs from "Saw" only in case',
        'a.yaml:5: job "A": with min_sublot 10 and quantity 5, it stays whole',
        'a.yaml:6: job "A": is due at 9, but cannot end before 10',
        'a.yaml:8: job "B": has no due date, so its weights do nothing',
        "2 jobs, 2 operations, 2 machines",
        "makespan 12",
        "total_tardiness 1",
    ):
        assert words in text


def test_check_lists_every_problem(run, tmp_path):
    write(tmp_path, "a.csv", "job,operation,machine,time\n" + "".join(f"A,{n},M,-1\n" for n in range(30)))
    code, text = run("check", "a.csv")
    assert code == 2
    assert [line.split(":")[2] for line in text.splitlines()[:-1]] == [str(n) for n in range(2, 32)]


def test_check_prints_the_schema(run):
    assert json.loads(run("check", "--schema")[1]) == shop_schema()


def test_convert_through_every_full_format(run):
    source = DATA / "pump_works.yaml"
    for target in ("a.xlsx", "tables", "a.H5", "deep/a.json", "a.yml"):
        assert run("convert", source, target)[0] == 0
        source = target
    assert load_shop(source) == load_shop(DATA / "pump_works.yaml")


def test_convert_drops_names_and_files_only_when_told(run, tmp_path):
    code, text = run("convert", DATA / "first_shop.yaml", "a.fjs")
    assert (code, "cannot hold: machine names, job names" in text) == (2, True)
    write(tmp_path, "a.fjs", "precious")
    assert run("convert", DATA / "first_shop.yaml", "a.fjs", "--drop-names")[0] == 2
    assert (tmp_path / "a.fjs").read_text() == "precious"
    assert run("convert", DATA / "first_shop.yaml", "a.fjs", "--drop-names", "--overwrite")[0] == 0
    assert (tmp_path / "a.fjs").read_text().splitlines()[1] == "3 1 1 10 2 2 35 3 50 1 3 15"


def test_a_rewritten_folder_keeps_nothing_of_the_old_shop(run):
    run("convert", DATA / "pump_works.yaml", "tables")
    assert run("convert", DATA / "first_shop.yaml", "tables", "--overwrite")[0] == 0
    assert load_shop("tables") == load_shop(DATA / "first_shop.yaml")


def test_the_template_is_a_valid_shop_that_explains_every_column(run):
    assert run("template")[0] == 0
    code, text = run("check", "shop.xlsx")
    assert (code, "warning" in text) == (0, False)
    explained = {row[0] for row in openpyxl.load_workbook("shop.xlsx")["Guide"].values if row[1]}
    assert explained >= {*layout.ROUTINGS.names, *layout.MACHINES.names, *(k.name for k in layout.SHOP_KEYS)}
    assert run("template")[0] == 2


def test_check_gives_the_resources_and_costs(run):
    text = run("check", DATA / "staffed_shop.yaml")[1]
    assert "warning" not in text
    assert {
        "modes 22, or 1.38 per operation",
        "suppliers a choice for 4 operations",
        "resources 5, needed by 16 operations",
        "costs rates on 5 machines and 4 resources, per unit on 4 operations",
        'calendar "days": 42.5 hours a week, 0 holidays, 2 resources',
        "downtime 1 window on 1 resource",
    } <= {" ".join(line.split()) for line in text.splitlines()}


def test_check_gives_the_hours(run):
    lines = [" ".join(line.split()) for line in run("check", DATA / "week_plan.yaml")[1].splitlines()]
    assert 'calendar "two shifts": 80 hours a week, 2 holidays, 3 machines' in lines
    assert {"no calendar 1 machine, open round the clock", "downtime 1 window on 1 machine"} <= set(lines)


def test_check_shows_how_each_column_was_understood(run, tmp_path):
    write(tmp_path, "a.csv", "Order,Op No,Platz,Run Time,Deadline,Colour\nA,1,Saw,2,9,red")
    code, text = run("check", "a.csv", "--column", "Platz=machine")
    lines = [" ".join(line.split()) for line in text.splitlines()]
    assert (code, lines[-7]) == (0, "a.csv: read as Routings")
    assert lines[-6:] == [
        '"Order" job',
        '"Op No" operation',
        '"Platz" machine',
        '"Run Time" time',
        '"Deadline" due: ending early costs nothing',
        '"Colour" ignored',
    ]


def test_the_template_aims_to_be_on_time_and_shows_products_and_work_centres(run):
    run("template", "tables")
    lines = [" ".join(line.split()) for line in run("check", "tables")[1].splitlines()]
    assert "objectives total_tardiness, then weighted_completion + total_setup (goal on-time)" in lines
    assert {"products 1, for 2 jobs", "centres 1 work centre of 2 machines"} <= set(lines)
