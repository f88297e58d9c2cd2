import inspect
import re
import subprocess
import sys

import pytest

import fjsp_mpi
from tests.ranks import SETUPS, fjsp
from tests.runs import published
from tests.shops import DATA

ROOT = DATA.parent

# Programs written against these keep working. A release may add to a list, and never take from it.
PROMISED = {
    "load_shop": "path * format",
    "save_shop": "shop path * format",
    "shop_from_mapping": "data *",
    "shop_to_mapping": "shop *",
    "load_schedule": "path *",
    "save_schedule": "shop schedule path *",
    "verify": "shop schedule *",
    "solve": "shop * mpi objectives algorithm seed time_limit generations config output resume overwrite"
    " checkpoint_every progress start_from machine_change",
    "reschedule": "run at events * mpi freeze stability machine_change pick",
    "open_run": "path *",
    "table": "run name * pick",
    "write_report": "run path * pick",
    "plot_gantt": "shop schedule * by highlight window",
    "plot_loads": "shop schedule *",
    "plot_convergence": "runs * x objectives log_x",
    "plot_migration": "run *",
    "plot_front": "run * objectives pick",
    "ShopBuilder": "name * sublot_sizes start time_unit",
}


@pytest.mark.parametrize("name", PROMISED)
def test_promised_arguments(name):
    parameters = inspect.signature(getattr(fjsp_mpi, name)).parameters
    positional, keywords = (part.split() for part in PROMISED[name].split("*"))
    assert list(parameters)[: len(positional)] == positional
    assert set(keywords) <= set(parameters)


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs/python.md").read_text()
    for name in fjsp_mpi.__all__:
        assert hasattr(fjsp_mpi, name)
        assert re.search(rf"`(fjsp_mpi\.)?{name}\b", manual), name
    assert dir(fjsp_mpi) == sorted(fjsp_mpi.__all__)
    assert not hasattr(fjsp_mpi, "plot")


def test_importing_the_package_imports_nothing_else():
    script = "import sys; old = set(sys.modules); import fjsp_mpi; print(*sorted(set(sys.modules) - old))"
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout.split() == ["fjsp_mpi", "fjsp_mpi._version"]


def test_solve_loads_nothing_that_shows_results(tmp_path):
    script = "import sys; from fjsp_mpi.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    modules = fjsp("solve", SETUPS, "--generations", "0", "-q", script=script, cwd=tmp_path).stdout.split()
    assert "fjsp_mpi.results.writer" in modules
    assert {"fjsp_mpi.api", "fjsp_mpi.report", "matplotlib", "plotly", "jinja2", "tabulate"}.isdisjoint(
        modules
    )


def test_swapped_arguments_are_named():
    run = published("assembly")
    for call, message in (
        (lambda: fjsp_mpi.verify(run.best, run.shop), "expected a Shop"),
        (lambda: fjsp_mpi.plot_gantt(run.shop, run), "expected a Schedule.*run.best"),
        (lambda: fjsp_mpi.plot_convergence("run.h5"), "open_run"),
        (lambda: fjsp_mpi.table(None, "jobs"), "only rank 0"),
        (lambda: fjsp_mpi.solve({"jobs": []}), "expected a Shop"),
    ):
        with pytest.raises(TypeError, match=message):
            call()


def test_files_round_trip(tmp_path):
    run = published("assembly")
    fjsp_mpi.save_shop(run.shop, str(tmp_path / "shop.yaml"))
    fjsp_mpi.save_schedule(run.shop, run.best, tmp_path / "schedule.json")
    assert fjsp_mpi.load_shop(tmp_path / "shop.yaml") == run.shop
    assert fjsp_mpi.load_schedule(str(tmp_path / "schedule.json")) == run.best
