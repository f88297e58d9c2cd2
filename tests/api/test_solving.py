import io

import pytest

import fjsp_mpi
from fjsp_mpi import InputError
from tests.ranks import SETUPS, assert_same_run, fjsp
from tests.runs import command, quick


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
        ({"resume": True}, "needs an output"),
        ({"checkpoint_every": float("nan")}, "seconds above 0"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(InputError, match=message):
        quick(SETUPS, **options)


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
