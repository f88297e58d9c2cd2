"""What a planner reads from a schedule: when jobs end, how full machines are, and what runs next."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

from fjsp_mpi.errors import InputError, suggestion
from fjsp_mpi.formats.dates import to_date
from fjsp_mpi.model.objectives import OBJECTIVES, objective_values
from fjsp_mpi.model.schedule import Schedule, ScheduledOperation
from fjsp_mpi.model.shop import Job, Machine, Shop
from fjsp_mpi.model.turns import Turn, close, machine_turns
from fjsp_mpi.model.verifier import verify
from fjsp_mpi.report.words import counted, printable
from fjsp_mpi.results.run import Run


@dataclass(frozen=True, slots=True)
class Outcome:
    """`start` is the job's entry, as its flowtime counts it."""

    job: Job
    sublots: int
    start: float
    end: float

    @property
    def lateness(self) -> float | None:
        """Negative for an early job, and None without a due date."""
        if self.job.due is None:
            return None
        return 0.0 if close(self.end, self.job.due) else self.end - self.job.due

    @property
    def is_late(self) -> bool:
        return (self.lateness or 0) > 0


@dataclass(frozen=True, slots=True)
class Load:
    """`utilisation` is setups and processing, as a share of the time from release to makespan."""

    machine: Machine
    operations: int
    setup: float
    processing: float
    idle: float
    utilisation: float


@dataclass(frozen=True)
class Plan:
    """A valid schedule with its shop. `entry` is its number in the archive, if it was picked from there."""

    shop: Shop
    schedule: Schedule
    entry: int | None = None

    @classmethod
    def checked(cls, shop: Shop, schedule: Schedule, source: str = "the schedule") -> "Plan":
        if violations := verify(shop, schedule):
            raise InputError(
                f'{source} is not valid for shop "{printable(shop.name)}", with '
                f"{counted(len(violations), 'violation')}. The first: {printable(str(violations[0]))}"
            )
        objectives = objective_values(shop, schedule.operations)
        return cls(
            _with_usable_calendar(shop, objectives["makespan"]), Schedule(schedule.operations, objectives)
        )

    @classmethod
    def of(cls, run: Run, pick: int | str | None = None) -> "Plan":
        """The run's best schedule, or an archived one: by its number, or the best on one objective."""
        entry = None if pick is None else _entry(run, pick)
        schedule = run.best if entry is None else run.archive[entry]
        checked = cls.checked(run.shop, schedule, f"{place_of(run)}the run is damaged: its schedule")
        return cls(checked.shop, schedule, entry)

    @property
    def makespan(self) -> float:
        return self.schedule.objectives["makespan"]

    @cached_property
    def job_index(self) -> dict[str, int]:
        return {job.name: index for index, job in enumerate(self.shop.jobs)}

    @cached_property
    def rows(self) -> list[ScheduledOperation]:
        """By job, sublot and operation."""
        index = self.job_index
        return sorted(self.schedule.operations, key=lambda row: (index[row.job], row.sublot, row.operation))

    @cached_property
    def turns(self) -> dict[str | None, list[Turn]]:
        """Each machine's work in running order, and under None what is outsourced, as it leaves."""
        work: dict[str | None, list[Turn]] = defaultdict(list)
        for row in self.schedule.operations:
            job = self.shop.jobs[self.job_index[row.job]]
            work[row.machine].append((row, job.operations[row.operation - 1].family))
        turns: dict[str | None, list[Turn]] = {
            machine.name: machine_turns(work[machine.name], table)
            for machine, table in zip(self.shop.machines, self.shop.setups, strict=True)
        }
        turns[None] = sorted(work[None], key=lambda turn: turn[0].start)
        return turns

    @cached_property
    def outcomes(self) -> list[Outcome]:
        rows: dict[str, list[ScheduledOperation]] = defaultdict(list)
        for row in self.rows:
            rows[row.job].append(row)
        return [_outcome(job, rows[job.name]) for job in self.shop.jobs]

    @cached_property
    def late_jobs(self) -> list[Outcome]:
        """The latest first."""
        return sorted((job for job in self.outcomes if job.is_late), key=lambda job: -(job.lateness or 0))

    @cached_property
    def loads(self) -> list[Load]:
        return [self._load(machine) for machine in self.shop.machines]

    @cached_property
    def bottlenecks(self) -> list[Load]:
        """The machines that work, the busiest first."""
        return sorted((load for load in self.loads if load.operations), key=lambda load: -load.utilisation)

    def _load(self, machine: Machine) -> Load:
        rows = [row for row, _ in self.turns[machine.name]]
        setup = sum((row.start - row.setup_start for row in rows), 0.0)
        processing = sum((row.end - row.start for row in rows), 0.0)
        available = max(0.0, self.makespan - machine.release)
        busy = min(available, setup + processing)
        return Load(
            machine, len(rows), setup, processing, available - busy, busy / available if busy else 0.0
        )


def place_of(run: Run) -> str:
    """How a message about this run begins."""
    return f"{run.path}: " if run.path else ""


def require_archive(run: Run) -> None:
    if len(run.archive):
        return
    if run.status == "running" and run.settings.archive_size and len(run.settings.objectives or ()) > 1:
        raise InputError(f"{place_of(run)}the run has saved no trade-offs yet. It does when it stops.")
    raise InputError(
        f"{place_of(run)}the run kept no trade-offs. Solve with two or more objectives"
        " (--objective) and an archive_size above 0."
    )


def check_objective(name: str, *also: str) -> None:
    if name not in (known := (*OBJECTIVES, *also)):
        raise InputError(f'unknown objective "{printable(str(name))}". {suggestion(str(name), known)}')


def _entry(run: Run, pick: int | str) -> int:
    require_archive(run)
    if isinstance(pick, str):
        check_objective(pick)
        return int(run.archive.objectives[pick].argmin())
    if isinstance(pick, bool) or pick not in range(len(run.archive)):
        raise InputError(
            f"{place_of(run)}the archive has no schedule {pick}. Pick one from 0 to {len(run.archive) - 1}."
        )
    return int(pick)


def _outcome(job: Job, rows: list[ScheduledOperation]) -> Outcome:
    detached = job.operations[0].detached
    entries = [row.start if detached else row.setup_start for row in rows if row.operation == 1]
    return Outcome(job, len(entries), min(entries), max(row.end for row in rows))


def _with_usable_calendar(shop: Shop, makespan: float) -> Shop:
    """Times that run past the year 9999 are shown as numbers. Charts reach somewhat past the makespan."""
    times = [2 * makespan + 2, *(job.due or 0 for job in shop.jobs), *(m.release for m in shop.machines)]
    try:
        to_date(shop, max(times))
    except InputError:
        return replace(shop, start=None)
    return shop
