"""The warnings for columns that are not read, with what each might have meant."""

import re
from collections.abc import Collection, Container, Iterator, Mapping
from difflib import SequenceMatcher
from typing import Any

from fjsp_mpi.errors import nearest
from fjsp_mpi.formats import keys
from fjsp_mpi.formats.checker import Checker, Spot
from fjsp_mpi.formats.dates import looks_like_date
from fjsp_mpi.formats.problems import Diagnostics, shown
from fjsp_mpi.formats.sheets.headings import Columns, column_flag, folded
from fjsp_mpi.formats.sheets.sheet import SheetRow, column_letters
from fjsp_mpi.formats.values import fits_both_marks

_KEYS = {key.column: key for key in (*keys.MACHINE, keys.COUNT, *keys.JOB, *keys.OPERATION, keys.TIME)}
_MOST_HINTS = 100
_LISTED = 12
_TYPO = 0.85
"""How alike a heading and a known one must be. Below it lie other words, such as "max lag" and "lag"."""
_NEGATED = re.compile("un|non|not|no|max|min")
_SELDOM_MEANT: tuple[str, ...] = (
    "product",
    "routing",
    "status",
    "planned_start",
    "work_centre",
    "member_of",
    "description",
)
_SELDOM_MEANT += ("mode", "operator", "setter", "tool")
"""Beside the columns in use, these change nothing or need more tables."""


def ignored_notes(
    header: SheetRow,
    unused: Mapping[int, Collection[Any]],
    columns: Columns,
    others: Columns | None,
    in_use: Container[str],
) -> Iterator[tuple[int, str]]:
    """One warning for each column with a likely meaning, and one for all the rest.

    `unused` has the distinct cells of each column.
    """
    rest: dict[int, str] = {}
    for count, (column, cells) in enumerate(unused.items()):
        heading = header.cells[column]
        if heading is None:
            if cells:
                yield column, f"column {column_letters(column)}, with no heading, is ignored."
        elif count < _MOST_HINTS and (name := _meaning(heading, cells, columns, others, in_use)):
            text = f'column {shown(heading)} is ignored. Did you mean "{name}"?'
            if columns.renames is not None:
                text += f" Then rename it, or pass {column_flag(heading, name)}."
                if any(map(looks_like_date, cells)):
                    text += ' Dates need a start and a time_unit in a table "Shop".'
            yield column, text
        else:
            rest[column] = shown(heading)
    if rest:
        listed = ", ".join(list(rest.values())[:_LISTED])
        listed += f" and {len(rest) - _LISTED} more" * (len(rest) > _LISTED)
        text = f"column {listed} is ignored." if len(rest) == 1 else f"columns {listed} are ignored."
        if columns.renames is not None:
            text += " To read one, pass --column THEIRS=OURS; THEIRS=ignore drops this warning."
        yield min(rest), text


def _meaning(
    heading: object, cells: Collection[Any], columns: Columns, others: Columns | None, in_use: Container[str]
) -> str | None:
    """A column that is still free, of which this is a known heading or a typo, and that these cells fit."""
    if columns.match(heading):
        return None
    match = others.match(heading) if others else None
    name = match.name if match else _typo_of(folded(heading), columns)
    if name is None or name in in_use or name in _SELDOM_MEANT or name not in columns.names:
        return None
    # A lead time beside a machine is an error, and "load time" is one letter from "lead time".
    if name == "outsourced" and not folded(heading).startswith("o"):
        return None
    return name if name not in _KEYS or fits(cells, _KEYS[name]) else None


def _typo_of(text: str, columns: Columns) -> str | None:
    alike = [
        known
        for known in columns.by_heading
        if abs(len(known) - len(text)) <= 2
        and _prefix(known) == _prefix(text)
        and SequenceMatcher(None, known, text).ratio() >= _TYPO
    ]
    return columns.by_heading.get(nearest(text, alike) or "")


def _prefix(text: str) -> str | None:
    return match[0] if (match := _NEGATED.match(text)) else None


def fits(cells: Collection[Any], key: keys.Key) -> bool:
    """Whether these cells are values of a key."""
    checker = Checker(str, Diagnostics())
    checker.time_unit = "minutes"
    for cell in cells if key.kind != "name" else ():
        is_date = key.kind == "moment" and looks_like_date(cell)
        if not is_date and not (key.kind in keys.RANGES and isinstance(cell, str) and fits_both_marks(cell)):
            try:
                checker.convert(cell, Spot(), key)
            except ValueError:
                return False
    return True
