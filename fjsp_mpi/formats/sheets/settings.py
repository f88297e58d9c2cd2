"""The shop's own keys, from its table of settings."""

import re
from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import Any

from fjsp_mpi.formats import keys
from fjsp_mpi.formats.problems import Diagnostics, unknown
from fjsp_mpi.formats.sheets import layout
from fjsp_mpi.formats.sheets.headings import folded
from fjsp_mpi.formats.sheets.locations import CellLocations
from fjsp_mpi.formats.sheets.sheet import Sheet, SheetRow
from fjsp_mpi.formats.sheets.table import name_in, readable
from fjsp_mpi.formats.values import tidy
from fjsp_mpi.model.objectives import DEFINITIONS

_OBJECTIVES = ("objectives", "objective", "then")
_BETWEEN_OBJECTIVES = re.compile(r"[;\n]|(?<![0-9]e)\+|(?<![0-9]),|,(?![0-9])")
"""Not the sign of an exponent, nor a decimal comma."""


def read_settings(
    sheet: Sheet, locations: CellLocations, diagnostics: Diagnostics
) -> tuple[dict[str, Any], dict[str, tuple[SheetRow, int]]]:
    """The shop's own keys, and the cells of those that are numbers, whose decimal mark is not yet known."""
    known = {folded(heading): key for key in layout.SHOP_KEYS for heading in (key.name, *key.headings)}
    data: dict[str, Any] = {}
    number_cells = {}
    for label, row, column in _setting_cells(sheet, {*known, *_OBJECTIVES}):
        key, location = known.get(folded(label)), sheet.location(row.number, column)
        if folded(label) in _OBJECTIVES:
            if "objectives" not in data:
                locations.add(("objectives",), location)
            if cell := readable(sheet, row, column, diagnostics):
                # In a CSV file, commas that are not in quotes spread the list over the cells that follow.
                more = takewhile(_names_objective, row.cells[column + 1 :])
                then = "then " * (folded(label) == "then")
                earlier = [data["objectives"]] if "objectives" in data else []
                data["objectives"] = ", ".join([*earlier, f"{then}{cell}", *more])
        elif key is None:
            if row.cell(column) is not None or data:
                names = [*(key.name for key in layout.SHOP_KEYS), "objectives"]
                diagnostics.problem(location, unknown("setting", label, names, data))
        elif key.name in data:
            diagnostics.problem(location, f"{key.name} is given twice. Remove one.")
        else:
            locations.add((key.name,), location)
            is_name = key.kind == "name"
            data[key.name] = (
                name_in(sheet, row, column, key.name, diagnostics)
                if is_name
                else readable(sheet, row, column, diagnostics)
            )
            if key.kind in keys.RANGES:
                number_cells[key.name] = (row, column)
    if "objectives" in data:
        data["objectives"] = _objectives(data["objectives"])
    return data, number_cells


def objectives_text(ranks: Sequence[Sequence[tuple[str, float]]]) -> str:
    """As a cell holds them: "total_tardiness, then makespan + total_setup=2"."""
    return ", then ".join(
        " + ".join(name if weight == 1 else f"{name}={tidy(weight)}" for name, weight in rank)
        for rank in ranks
    )


def _objectives(text: str) -> list[Any]:
    """The plain data of `objectives`. The builder checks the names and the weights."""
    first, *later = (
        [_weighted(entry.strip()) for entry in _BETWEEN_OBJECTIVES.split(rank) if entry.strip()]
        for rank in re.split(r"\bthen\b:?", re.sub(r"[\[\]{}]", " ", text[:2000].lower()))
    )
    return [*first, *({"then": rank} for rank in later)]


def _weighted(entry: str) -> Any:
    if match := re.fullmatch(r"([0-9.,]\S*) ?[x*] ?([a-z].*)", entry):
        return {match[2].replace(" ", "_"): match[1]}
    name, *weight = re.split(" ?[=:] ?", entry, maxsplit=1)
    return {name.replace(" ", "_"): weight[0]} if weight else name.replace(" ", "_")


def _names_objective(cell: object) -> bool:
    words = re.findall(r"[a-z_]{2,}", cell.lower()) if isinstance(cell, str) else []
    return bool(words) and (words[0] == "then" or words[0] in DEFINITIONS)


def _setting_cells(sheet: Sheet, known: set[str]) -> Iterator[tuple[Any, SheetRow, int]]:
    """Each setting's label with the cell of its value, beside it or, in a row of labels, below it."""
    header: tuple[int, int] | None = None
    for index, row in enumerate(sheet.rows):
        labels = [(column, cell) for column, cell in enumerate(row.cells) if cell is not None]
        column, label = labels[0]
        headings = {folded(cell): at for at, cell in labels}
        if header is not None:
            yield row.cell(header[0]), row, header[1]
        elif "value" in headings and (key := headings.get("setting", headings.get("key"))) is not None:
            header = (key, headings["value"])
        elif index == len(sheet.rows) - 2 and len(labels) > 1 and {folded(c) for _, c in labels[:2]} <= known:
            yield from ((cell, sheet.rows[-1], column) for column, cell in labels)
            return
        else:
            yield label, row, column + 1
