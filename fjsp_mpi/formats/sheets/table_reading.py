"""How the columns of one table were understood, for `check` to show."""

from typing import NamedTuple


class TableReading(NamedTuple):
    location: str
    role: str
    """What the table was read as, such as "Routings"."""
    columns: tuple[tuple[str, str], ...]
    """Each heading with what it was read as, or with "ignored"."""
