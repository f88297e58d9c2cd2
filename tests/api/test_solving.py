import io
from datetime import datetime

import pytest

import fjsp_mpi
from fjsp_mpi import InputError
from fjsp_mpi.cli import main
from tests.ranks import SETUPS, assert_same_run, fjsp
from tests.runs import awkward, command, published, quick


def test_python_and_the_command_line_find_the_same(tmp_path, capsys):
    config = tmp_path / "config.yaml"
    config.write_text("population: 12\nseed: 1\ngenerations: 9\nalgorithm: rga\n")
    command(capsys, "solve", SETUPS, "--config", config, "--seed", "4", "-o", tmp_path / "r.h5")
    run = fjsp_mpi.solve(fjsp_mpi.load_shop(SETUPS), config=config, seed=4)
    assert_same_run(run, fjsp_mpi.open_run(tmp_path / "r.h5"))
    assert (run.settings.seed, run.settings.population, run.path) == (4, 12, None)
    assert capsys.readouterr() == ("", "")


def test_only_true_stops_a_run():
    log = io.StringIO()
    assert quick(SETUPS, 200, progress=lambda state: log.write(f"{state.generation} ")).generations == 200
    assert log.getvalue()
    run = quick(SETUPS, 10**9, progress=lambda state: state.generation > 3)
    assert (run.status, fjsp_mpi.verify(run.shop, run.best)) == ("stopped", [])


def test_a_run_file_is_kept_unless_asked(tmp_path):
    path = tmp_path / "r.h5"
    quick(SETUPS, 5, output=path)
    with pytest.raises(InputError, match="exists already"):
        quick(SETUPS, 5, output=path)
    assert fjsp_mpi.solve(SETUPS, generations=8, output=path, resume=True).generations == 8
    assert (
        quick(SETUPS, 2, output=path, overwrite=True).generations == fjsp_mpi.open_run(path).generations == 2
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_limit": -1}, "time_limit"),
        ({"objectives": "makspan"}, 'Did you mean "makespan"'),
        ({"config": {"populaton": 5}}, 'Did you mean "population"'),
        ({"config": "none.yaml"}, "none.yaml"),
        ({"machine_change": 5}, "Give start_from"),
        ({"resume": True}, "needs an output"),
        ({"checkpoint_every": float("nan")}, "seconds above 0"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(InputError, match=message):
        quick(SETUPS, **options)


def test_a_warm_start_is_no_worse_than_its_plan():
    plan = published("lot_streaming")
    run = quick(plan.shop, 0, start_from=plan.best)
    assert run.best.objectives["makespan"] <= plan.best.objectives["makespan"] + 1e-6
    assert run.best.objectives["makespan"] < quick(plan.shop, 0).best.objectives["makespan"]


def test_rescheduling_from_python_and_from_the_command_line(tmp_path, capsys):
    old, new, events = tmp_path / "old.h5", tmp_path / "new.h5", tmp_path / "events.yaml"
    run = quick(awkward().shop, output=old)
    events.write_text("breakdowns: [{machine: '@SUM(A1)', duration: 5h}]")
    flags = ["--at", "120", "--events", events, "--freeze", "10", "--stability", "2", "--generations", "3"]
    command(capsys, "reschedule", old, *flags, "-o", new)
    happened = {"breakdowns": [{"machine": "@SUM(A1)", "duration": 300}]}
    later = fjsp_mpi.reschedule(
        run, datetime(2027, 3, 15, 8), happened, freeze=10, stability=2, generations=3
    )
    assert_same_run(later, fjsp_mpi.open_run(new))
    begun = {row for row in run.best.operations if row.end <= 120}
    assert begun and begun <= set(later.best.operations)
    for words in (["show", "--json"], ["report"], ["export", "--table", "all", "-o", tmp_path / "a.xlsx"]):
        assert main([words[0], str(new), *map(str, words[1:])]) == 0
    command(capsys, "plot", new, "--kind", "convergence", "--objective", "stability", "--dpi", "30")
    command(capsys, "plot", old, new, "--dpi", "30", "-o", tmp_path / "both.png")


def test_no_run_replaces_the_plan_it_follows(tmp_path):
    path = tmp_path / "r.h5"
    run, before = quick(SETUPS, output=path), path.read_bytes()
    options = {"output": path, "overwrite": True, "generations": 1}
    for call in (
        lambda: fjsp_mpi.reschedule(run, 100, **options),
        lambda: fjsp_mpi.reschedule(str(path), 100, **options),
        lambda: fjsp_mpi.solve(SETUPS, start_from=path, **options),
        lambda: fjsp_mpi.solve(path, **options),
    ):
        with pytest.raises(InputError, match="made from that file"):
            call()
    with pytest.raises(TypeError, match="generation"):
        fjsp_mpi.reschedule(run, 100, generation=1)
    assert path.read_bytes() == before


@pytest.mark.mpi
def test_under_mpiexec_the_caller_says_what_is_meant(tmp_path):
    script = f"""
import sys, fjsp_mpi
def islands(**options):
    try:
        run = fjsp_mpi.solve({str(SETUPS)!r}, algorithm="2sga", generations=5, **options)
    except fjsp_mpi.InputError as error:
        return "mpi=True" in str(error) or "refused"
    return run and run.islands
sys.stdout.write(f"{{[islands(), islands(mpi=False), islands(mpi=True, seed=-1), islands(mpi=True)]}}\\n")
"""
    done = fjsp(ranks=2, script=script, cwd=tmp_path)
    assert sorted(done.stdout.splitlines()) == ["[True, 1, 'refused', 2]", "[True, 1, 'refused', None]"], (
        done.stderr
    )
