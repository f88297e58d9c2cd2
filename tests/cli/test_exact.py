import json

import pytest

from fjsp_mpi.cli import main
from fjsp_mpi.results.reader import open_run
from tests.shops import DATA, EXAMPLES

pytest.importorskip("highspy")

SHOP = """
machines: [Saw, Mill]
jobs:
  - {name: A, due: 20, operations: [{machines: {Saw: 3}}, {machines: {Mill: 4}}]}
  - {name: B, operations: [{machines: {Saw: 2, Mill: 5}}, {machines: {Mill: 1}}]}
"""


@pytest.fixture
def shop(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shop.yaml").write_text(SHOP)
    return "shop.yaml"


def exact(capsys, *words):
    capsys.readouterr()
    assert main(["exact", *map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_it_writes_a_schedule_that_verifies_and_starts_from_one(shop, capsys):
    result = exact(capsys, shop, "--cold", "--schedule", "best.csv")
    assert (result["status"], result["value"], result["bound"], result["gap"]) == ("optimal", 6, 6, 0)
    assert main(["verify", shop, "best.csv"]) == 0
    assert exact(capsys, shop, "--start", "best.csv", "--objective", "makespan=2")["value"] == 16


def test_initial_scaling_takes_the_scales_of_solve(shop, capsys, tmp_path):
    (tmp_path / "config.yaml").write_text("{scaling: initial, seed: 3, generations: 1, population: 20}")
    assert main(["solve", shop, "--config", "config.yaml", "-o", "run.h5"]) == 0
    weights, scales = (
        exact(capsys, shop, "--config", "config.yaml", "--cold")["weights"],
        open_run("run.h5").scales,
    )
    assert weights == {name: scales[name] for name in weights}
    assert weights["earliness_tardiness"] != 1


def test_a_time_limit_leaves_a_schedule_and_a_gap(capsys):
    result = exact(capsys, DATA / "lot_streaming.yaml", "--time-limit", 0.5)
    assert result["status"] == "not proven"
    assert 0 < result["bound"] < min(2603.8, result["value"])
    assert result["gap"] == pytest.approx(1 - result["bound"] / result["value"])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--max-variables", "3"], "Use `fjsp-mpi solve`"),
        (["--export", "model.txt"], "must end in .lp or .mps"),
        (["--schedule", "best.txt"], "must end in .json or .csv"),
        (["--objective", "makespam"], 'Did you mean "makespan"'),
        (["--start", str(EXAMPLES / "assembly.schedule.json")], "the schedule is not valid"),
        (["--config", "no-delays.yaml"], "delays: the exact model always lets work wait"),
    ],
)
def test_bad_input_is_refused(shop, capsys, tmp_path, flags, message):
    (tmp_path / "no-delays.yaml").write_text("delays: false")
    assert main(["exact", shop, *flags]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "flags", "names"),
    [
        (SHOP.replace("[Saw,", "[{name: Saw, downtime: [[1, 2]]},"), [], "downtime"),
        (
            SHOP.replace("[Saw,", "[{name: Saw, calendar: c},")
            + "time_unit: hours\ncalendars: {c: {shifts: mon 06:00 to 14:00}}",
            [],
            "calendars",
        ),
        (SHOP.replace("due: 20", "cancelled: true"), [], "cancelled"),
        (SHOP + "replan: {now: 5}", ["--objective", "stability"], "replan, stability"),
        (SHOP, ["--objective", "stability"], "stability"),
    ],
)
def test_the_shop_floor_is_refused_by_name(shop, capsys, tmp_path, text, flags, names):
    (tmp_path / shop).write_text(text)
    assert main(["exact", shop, *flags]) == 2
    assert f"does not cover {names}." in capsys.readouterr().err
