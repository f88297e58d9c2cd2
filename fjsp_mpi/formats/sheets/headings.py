"""What a heading stands for: by our own names, by those of other programs, or as `--column` says."""

import copy
import re
import shlex
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from fjsp_mpi.formats.checker import unit_named
from fjsp_mpi.formats.problems import Diagnostics, shown
from fjsp_mpi.formats.sheets.sheet import HEADER_WITHIN, Sheet, SheetRow
from fjsp_mpi.formats.wrong_file_kind import SCHEDULE, SHOP, mixup

IGNORE = "ignore"
RENAMED, OWN = -1, 0
"""The ranks of a heading that the user has mapped, and of a column's own name. Other headings follow."""
_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]\W*$")
_PER_UNIT = re.compile("(?:per)?(?:unit|pc|piece|part|item|each|ea)$")
OPERATION_TABLES = ("operations", "operationids", "workorders", "workorderids")
ORDER_LINE_TABLES = ("items", "orderlines", "orderline")
_MATERIAL_TABLES = ("requireditems", "scrapitems", "explodeditems", "bomlines", "bomlineids", "components")
_CHILD_TABLES = {*OPERATION_TABLES, *ORDER_LINE_TABLES, *_MATERIAL_TABLES, "workinghours"}


def folded(heading: object) -> str:
    """A heading without case, spacing, punctuation or a closing remark such as "(min)"."""
    return (
        re.sub(r"[\W_]", "", _BRACKETS.sub("", heading[:200]).casefold()) if isinstance(heading, str) else ""
    )


def split_child(heading: str) -> tuple[str, str]:
    """The child table and the field, in ERPNext's "Workstation (Operations)" or Odoo's "Operations/Name"."""
    if (remark := _BRACKETS.search(heading[:200])) and folded(remark[1]) in _CHILD_TABLES:
        return folded(remark[1]), heading[: remark.start()]
    parent, _, field = heading.partition("/")
    return (folded(parent), field) if field and folded(parent) in _CHILD_TABLES else ("", heading)


def heading_unit(heading: str) -> str | None:
    """The time unit in a heading such as "time (min)", "time [h/unit]" or "Setup Hours"."""
    field = split_child(heading)[1][:200]
    if remark := _BRACKETS.search(field):
        return next(filter(None, map(unit_named, re.findall(r"\w+", remark[1]))), None)
    words = re.findall(r"[A-Z]?[a-z]{2,}|[A-Z]{2,}", field)
    return next((unit for unit in map(unit_named, words) if unit not in (None, "days")), None)


def column_flag(heading: object, ours: str) -> str:
    """The flag as it can be typed."""
    pair = f"{shown(' '.join(str(heading).split()))[1:-1] if isinstance(heading, str) else heading}={ours}"
    return f"--column {shlex.quote(pair)}" if re.search(r'["$`\\!]', pair) else f'--column "{pair}"'


class Match(NamedTuple):
    """Of two headings for one column, the one of lower rank counts."""

    name: str
    rank: int


class Rename(NamedTuple):
    """One `--column THEIRS=OURS`. THEIRS may begin with a table's title and a colon."""

    theirs: str
    ours: str

    def fits(self, heading: object, title: str) -> bool:
        table, colon, rest = self.theirs.partition(":")
        wanted = rest if colon and folded(table) == folded(title) else self.theirs
        if heading is None:
            return False
        if _BRACKETS.search(wanted) or not folded(wanted) or not isinstance(heading, str):
            return "".join(wanted.casefold().split()) == "".join(str(heading).casefold().split())
        return folded(wanted) == folded(heading) and split_child(wanted)[0] == split_child(heading)[0]


class Columns:
    """The columns of one kind of table, each with the headings that it may have.

    A required column may be missing where one of its `stand_ins` is there. With `children`, the fields of
    these child tables count as the table's own, and those of any other child table do not count. `extras` are
    columns whose headings may well be mere remarks, so a table only sets them aside for its reader to take.
    """

    def __init__(
        self,
        headings: Mapping[str, Sequence[str]],
        required: Sequence[str],
        stand_ins: Mapping[str, Sequence[str]] | None = None,
        children: Collection[str] | None = None,
        extras: Collection[str] = (),
    ) -> None:
        self.extras = extras
        self.required, self.stand_ins, self.children = required, stand_ins or {}, children
        self.names = list(headings)
        self.renames: Sequence[Rename] | None = None
        """None in a file that `--column` does not apply to."""
        self.title = ""
        self.by_heading: dict[str, str] = {}
        self._ranks: dict[str, int] = {}
        for name, others in headings.items():
            for rank, heading in enumerate((name, *others), start=OWN):
                if (first := self.by_heading.setdefault(folded(heading), name)) != name:
                    raise ValueError(f'the heading "{heading}" would stand for both {first} and {name}')
                self._ranks.setdefault(folded(heading), rank)

    def renamed(self, renames: Sequence[Rename], title: str) -> "Columns":
        """These columns for the sheet with this title."""
        columns = copy.copy(self)
        columns.renames, columns.title = renames, title
        return columns

    def match(self, heading: object) -> Match | None:
        for rename in self.renames or ():
            ours = IGNORE if folded(rename.ours) == IGNORE else self.by_heading.get(folded(rename.ours))
            if ours and rename.fits(heading, self.title):
                return Match(ours, RENAMED)
        text = folded(heading)
        if self.children is not None and isinstance(heading, str):
            child, field = split_child(heading)
            if child and child not in self.children:
                return None
            text = folded(field)
            if (
                text not in self.by_heading
                and self.by_heading.get(short := _PER_UNIT.sub("", text)) == "time"
            ):
                text = short
            if child and text in ("id", "name", "displayname"):  # of the child's row, and not of its parent
                text = "task" if text != "id" else ""
        return Match(self.by_heading[text], self._ranks[text]) if text in self.by_heading else None

    def is_heading(self, text: str) -> bool:
        return self.match(text) is not None

    def named_in(self, row: SheetRow) -> set[str]:
        return {match.name for match in map(self.match, row.cells[:500]) if match} - {IGNORE}

    def missing(self, names: set[str]) -> list[str]:
        return [name for name in self.required if names.isdisjoint((name, *self.stand_ins.get(name, ())))]

    def header(self, sheet: Sheet) -> int | None:
        """The index of the row with the most known headings, among those with all the required ones."""
        found = [(self.named_in(row), index) for index, row in enumerate(sheet.rows[:HEADER_WITHIN])]
        fitting = [(-len(names), index) for names, index in found if not self.missing(names)]
        return min(fitting)[1] if fitting else None

    def likeliest_header(self, sheet: Sheet) -> SheetRow:
        rows = sheet.rows[:HEADER_WITHIN]
        return max(rows, key=lambda row: (len(self.named_in(row)), len(row.cells)), default=SheetRow(1, []))

    def missing_text(self, header: SheetRow, missing: Sequence[str]) -> str:
        text = f"the header has no column {', '.join(map(shown, missing))}."
        spare = [cell for cell in header.cells[:500] if cell is not None and self.match(cell) is None]
        if self.renames is None:
            text += f" The columns are: {', '.join(self.names)}."
        elif spare:
            others = ", ".join(map(shown, spare[:12])) + ", ..." * (len(spare) > 12)
            flag = column_flag(spare[0] if len(spare) == len(missing) == 1 else "HEADING", missing[0])
            text += f" If it is among {others}, say which with {flag}."
        else:
            text += " Add it, or name the heading that stands for it with --column THEIRS=OURS."
        return text

    def report_missing(self, sheet: Sheet, diagnostics: Diagnostics) -> None:
        best = self.likeliest_header(sheet)
        text = self.missing_text(best, self.missing(self.named_in(best)))
        headings = set(map(folded, best.cells[:500]))
        if "time" in self.required and headings >= set(map(folded, ("sublot", "start", "end"))):
            text = mixup(SCHEDULE, SHOP)
        elif "start" in self.required and headings >= {"job", "machine", "time"}:
            text = mixup(SHOP, SCHEDULE)
        diagnostics.problem(sheet.location(best.number), text)
