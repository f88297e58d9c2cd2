"""What a Gantt chart is made of. Heights are in lanes and count downwards from the top."""

from dataclasses import dataclass, field

from fjsp_mpi.model.schedule import ScheduledOperation
from fjsp_mpi.report.colours import CLOSED, FIXED, INK, SETUP
from fjsp_mpi.report.plan import JobOutcome

SHADES = {"closed": CLOSED, "divider": INK, "setup": SETUP, "fixed": FIXED, "pause": CLOSED, "link": INK}
"""In drawing order; the bars come after the first. A pause covers its bar, and a link spans the pause.
The divider lies above the resources, and "setup" marks that part of their bars."""


@dataclass(frozen=True, slots=True)
class Lane:
    label: str
    top: float
    height: float

    @property
    def middle(self) -> float:
        return self.top + self.height / 2


@dataclass(frozen=True, slots=True)
class Bar:
    """A row's processing, or the span for which it holds the `resource` of that name.

    `hue` is the index of its job or machine. It is None if cancelled and, by job, if outsourced.
    """

    row: ScheduledOperation
    begin: float
    end: float
    top: float
    height: float
    hue: int | None
    label: str
    resource: str | None = None

    @property
    def has_setup(self) -> bool:
        """Whether a setup leads into the bar."""
        return self.resource is None and self.row.start > self.row.setup_start


@dataclass(frozen=True, slots=True)
class Mark:
    """`kind` is "release", "due" or "late": a due date that the job misses."""

    kind: str
    time: float
    lane: Lane
    outcome: JobOutcome


@dataclass(frozen=True, slots=True)
class Shade:
    """A plain box. It fades when a job other than `job` is highlighted."""

    begin: float
    end: float
    top: float
    height: float
    job: str | None = None


@dataclass
class Layout:
    view: str
    hues: list[str]
    """The names that the colours stand for."""
    lanes: list[Lane] = field(default_factory=list)
    bars: list[Bar] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    busy: list[tuple[Lane, float]] = field(default_factory=list)
    """Machines that are taken until their release."""
    shades: dict[str, list[Shade]] = field(default_factory=lambda: {kind: [] for kind in SHADES})
    note: str = ""

    @property
    def height(self) -> float:
        return self.lanes[-1].top + self.lanes[-1].height if self.lanes else 0.0

    def add_lane(self, label: str, height: float = 1.0) -> Lane:
        self.lanes.append(lane := Lane(label, self.height, height))
        return lane

    def setup_band(self, bar: Bar) -> tuple[float, float]:
        """Top and height. A detached setup can run beside the job's previous operation, so by job it
        goes in the gap below the bars."""
        if self.view != "job":
            return bar.top + bar.height / 4, bar.height / 2
        return bar.top + bar.height, bar.height * 0.2
