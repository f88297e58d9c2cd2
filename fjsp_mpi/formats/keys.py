"""The single-valued keys of a shop.

A key is defined here and nowhere else: validation, the YAML, JSON and HDF5 writers, spreadsheet columns,
the template's guide and the JSON Schema all follow from these tables.
"""

from dataclasses import dataclass
from typing import Any, Literal

from fjsp_mpi.formats import limits
from fjsp_mpi.formats.dates import UNITS

Kind = Literal["name", "choice", "switch", "date", "duration", "moment", "amount", "count", "weight"]
"""A moment is a time or, in a shop with a start, a date. A switch is true or false."""

RANGES: dict[Kind, tuple[float, float]] = {
    "duration": (0, limits.TIME),
    "moment": (0, limits.TIME),
    "amount": (limits.SMALLEST_QUANTITY, limits.QUANTITY),
    "count": (1, limits.QUANTITY),
    "weight": (0, limits.WEIGHT),
}


@dataclass(frozen=True)
class Key:
    name: str
    kind: Kind
    default: Any
    meaning: str
    choices: tuple[str, ...] = ()
    flag: str | None = None
    """The model's attribute, if it is a boolean that stands for the second of two choices."""
    headers: tuple[str, ...] = ()
    """Other headings that a spreadsheet may give it."""

    def of(self, item: object) -> Any:
        """This key's value in a Shop, Machine, Job or Operation."""
        return self.choices[getattr(item, self.flag)] if self.flag else getattr(item, self.name, None)


def model_fields(keys: tuple[Key, ...], values: dict[str, Any]) -> dict[str, Any]:
    """Checked values as the arguments of the model's class."""
    return {
        key.flag or key.name: values[key.name] == key.choices[1] if key.flag else values[key.name]
        for key in keys
    }


SHOP = (
    Key("name", "name", None, "The shop's name. Default: the file's name."),
    Key(
        "sublot_sizes",
        "choice",
        "whole",
        "Whether sublots hold whole units or any fraction.",
        choices=("whole", "fractional"),
        flag="fractional_sublots",
    ),
    Key("start", "date", None, "The date and time of time 0. With it, releases and due dates may be dates."),
    Key(
        "time_unit",
        "choice",
        None,
        "The unit of every time. Needed with start or shifts.",
        choices=tuple(UNITS),
    ),
)
DATE_ORDER = Key(
    "date_order",
    "choice",
    None,
    "How to read a date such as 03/04/2027. Without it, such a date is refused.",
    choices=("day_first", "month_first"),
)
"""It steers reading only, so it is not part of the model."""

_RELEASE_HEADERS = ("release date", "release time", "available from", "available", "earliest start")
MACHINE = (
    Key(
        "name",
        "name",
        None,
        "The machine's name.",
        headers=("machine", "machine name", "machine id", "resource", "work center", "work centre"),
    ),
    Key("release", "moment", 0.0, "The machine is busy until then.", headers=_RELEASE_HEADERS),
    Key(
        "calendar",
        "name",
        None,
        "The calendar whose shifts it works. Default: round the clock.",
        headers=("shift calendar", "shift pattern"),
    ),
)
JOB = (
    Key(
        "name", "name", None, "The job's name.", headers=("job", "job name", "job id", "job no", "job number")
    ),
    Key("quantity", "amount", 1.0, "Units to make.", headers=("qty", "lot size", "batch size")),
    Key("max_sublots", "count", 1, "The most sublots that the job may be split into."),
    Key("min_sublot", "amount", 1.0, "The fewest units in a sublot.", headers=("min sublot size",)),
    Key("release", "moment", 0.0, "The job cannot start before then.", headers=_RELEASE_HEADERS),
    Key("due", "moment", None, "When the job should end.", headers=("due date", "due time", "deadline")),
    Key("earliness_weight", "weight", 1.0, "The cost of ending one time unit before due."),
    Key("tardiness_weight", "weight", 1.0, "The cost of ending one time unit after due."),
    Key("cancelled", "switch", False, "Whether to leave the job out of the plan.", headers=("canceled",)),
)
OPERATION = (
    Key(
        "outsourced",
        "duration",
        None,
        "Lead time per sublot at a supplier, whatever its size. Such an operation has no machines.",
        headers=("lead time", "outsourced lead time"),
    ),
    Key(
        "family",
        "name",
        None,
        "The operation's row and column in setup tables. Default: job/position, such as Bracket/2.",
        headers=("setup family",),
    ),
    Key(
        "lag", "duration", 0.0, "The wait between the previous operation and this one.", headers=("lag time",)
    ),
    Key(
        "setup",
        "choice",
        "attached",
        "An attached setup needs the sublot at the machine. A detached one can be done before it arrives.",
        choices=("attached", "detached"),
        flag="detached",
        headers=("setup type",),
    ),
    Key(
        "interruptible",
        "switch",
        False,
        "Whether it may pause, setup included, while its machine is closed.",
        headers=("interruptable", "can pause", "resumable"),
    ),
)
REPLAN = (
    Key("now", "moment", 0.0, "All work that is not fixed begins then or later."),
    Key(
        "machine_change",
        "duration",
        0.0,
        "What stability counts for a row that changes machine, appears or disappears.",
    ),
)
WINDOW_END = Key("from", "moment", None, "Either end of a holiday or of downtime.")
TIME = Key(
    "time",
    "duration",
    None,
    "Time per unit on this machine.",
    headers=("time per unit", "unit time", "processing time", "run time", "cycle time", "duration"),
)
