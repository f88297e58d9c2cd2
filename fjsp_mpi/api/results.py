"""Tables, figures and the report of a run. Optional libraries load only when they are needed."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from fjsp_mpi.api import PathName, expect
from fjsp_mpi.model.schedule import Schedule
from fjsp_mpi.model.shop import Shop
from fjsp_mpi.report.plan import Plan
from fjsp_mpi.report.tables import table_of
from fjsp_mpi.results import reader
from fjsp_mpi.results.run import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TableName = Literal[
    "schedule", "dispatch", "jobs", "machines", "changes", "objectives", "archive", "history", "migrations"
]


def open_run(path: PathName) -> Run:
    """Reads a run file, finished or not, into memory and closes it."""
    return reader.open_run(path)


def table(run: Run, name: _TableName, *, pick: int | str | None = None) -> list[dict[str, Any]]:
    """A table of `fjsp-mpi export`, as one dict per row. `pandas.DataFrame` takes it as it is.

    `pick` puts an archived schedule in place of the best: its index, or the objective it is best on.
    """
    return table_of(run, Plan.of(expect(run, Run), pick), name).records()


def write_report(run: Run, path: PathName, *, pick: int | str | None = None) -> None:
    """Writes or replaces the page of `fjsp-mpi report`. `pick` is as in `table`."""
    from fjsp_mpi.report.page.writer import write_page

    write_page(run, Plan.of(expect(run, Run), pick), Path(path))


def plot_gantt(
    shop: Shop,
    schedule: Schedule,
    *,
    by: Literal["machine", "job"] = "machine",
    highlight: str | None = None,
    window: tuple[float, float] | None = None,
) -> "Figure":
    """A Gantt chart of a valid schedule. `highlight` names a job, and `window` gives the times to show."""
    from fjsp_mpi.report.plots.gantt import gantt_figure

    return gantt_figure(_plan(shop, schedule), by, highlight, window)


def plot_loads(shop: Shop, schedule: Schedule) -> "Figure":
    """Each machine's processing and setup time in a valid schedule, the busiest first."""
    from fjsp_mpi.report.plots.loads import loads_figure

    return loads_figure(_plan(shop, schedule))


def plot_convergence(
    runs: Run | Sequence[Run] | Mapping[str, Run | Sequence[Run]],
    *,
    x: Literal["generation", "seconds", "evaluations"] = "generation",
    objectives: str | Sequence[str] = (),
    log_x: bool = False,
) -> "Figure":
    """One run with its islands, or several as medians with their range, in one panel per objective.

    Runs that differ only in their seeds form a group. A mapping gives the groups and their labels instead.
    """
    from fjsp_mpi.report.plots.convergence import convergence_figure

    source = (
        {label: _runs(group) for label, group in runs.items()} if isinstance(runs, Mapping) else _runs(runs)
    )
    return convergence_figure(source, x, [objectives] if isinstance(objectives, str) else objectives, log_x)


def plot_migration(run: Run) -> "Figure":
    """Which island's migrants were accepted by which, and the share accepted as the run went on."""
    from fjsp_mpi.report.plots.migration import migration_figure

    return migration_figure(expect(run, Run))


def plot_front(run: Run, *, objectives: Sequence[str] = (), pick: int | str | None = None) -> "Figure":
    """The archived trade-offs on two or more objectives, by default the run's own. `pick` is marked."""
    from fjsp_mpi.report.plots.front import front_figure

    names = [objectives] if isinstance(objectives, str) else objectives
    return front_figure(run, names, Plan.of(expect(run, Run), pick).entry)


def _plan(shop: Shop, schedule: Schedule) -> Plan:
    return Plan.checked(expect(shop, Shop), expect(schedule, Schedule))


def _runs(runs: Run | Sequence[Run]) -> list[Run]:
    if isinstance(runs, str) or not hasattr(runs, "__iter__"):
        return [expect(runs, Run)]
    return [expect(run, Run) for run in runs]
