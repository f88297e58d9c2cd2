"""The keys that test_keys.py adds to a copy of the package: every kind, on everything that has keys."""

from datetime import datetime
from typing import Any, NamedTuple

OWNERS = ("shop", "machine", "job", "operation")


class NewKey(NamedTuple):
    owner: str
    name: str
    kind: str
    default: Any
    given: Any
    """A value as a user writes it."""
    value: Any
    """That value in the model."""
    bad: Any
    choices: tuple[str, ...] = ()
    headings: tuple[str, ...] = ()


def _of_every_kind(owner):
    yield NewKey(owner, "trial_count", "count", 1, 3, 3, 2.5, headings=(f"{owner} tally",))
    yield NewKey(owner, "trial_number", "number", 1.0, 0, 0.0, -1)
    yield NewKey(owner, "trial_amount", "amount", None, 0.1 + 0.2, 0.1 + 0.2, 0)
    yield NewKey(owner, "trial_duration", "duration", None, 0, 0.0, "soon")
    yield NewKey(owner, "trial_moment", "moment", None, "2027-03-15 08:30", 150.0, "2027-02-30")
    yield NewKey(owner, "trial_date", "date", None, "2027-04-01 12:00", datetime(2027, 4, 1, 12), "soon")
    yield NewKey(owner, "trial_on", "switch", False, True, True, "perhaps")
    yield NewKey(owner, "trial_off", "switch", True, False, False, "perhaps")
    yield NewKey(owner, "trial_name", "name", None, "010", "010", "a\tb")
    yield NewKey(owner, "trial_choice", "choice", "fast", "on-time", "on-time", "x", ("fast", "on-time"))


NEW_KEYS = [new for owner in OWNERS for new in _of_every_kind(owner)]

PLAIN_SHOP = {
    "name": "trial",
    "start": "2027-03-15 06:00",
    "time_unit": "minutes",
    "machines": [{"name": "Saw"}, {"name": "Mill"}],
    "jobs": [
        {"name": "Plate", "operations": [{"machines": {"Saw": 2, "Mill": 3}}, {"outsourced": 5}]},
        {"name": "Frame", "operations": [{"machines": {"Mill": 1}}]},
    ],
}
