"""Who can run which machine, from a grid with marks or from a list of pairs."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from itertools import takewhile
from typing import Any, NamedTuple

from fjsp_mpi.errors import nearest
from fjsp_mpi.formats.problems import Diagnostics, shown
from fjsp_mpi.formats.sheets import layout
from fjsp_mpi.formats.sheets.extra_rows import is_total_label
from fjsp_mpi.formats.sheets.headings import Columns
from fjsp_mpi.formats.sheets.need_cells import NamedNeed, phase_named
from fjsp_mpi.formats.sheets.sheet import HEADER_WITHIN, Sheet, SheetRow, Unreadable
from fjsp_mpi.formats.sheets.table import DASHES, SheetTable, name_in, text_of
from fjsp_mpi.formats.sheets.table_reading import TableReading
from fjsp_mpi.formats.values import to_number, to_switch
from fjsp_mpi.plurals import counted

_MARKS = {
    **dict.fromkeys(
        ("\u2713", "\u2714", "\u2714\ufe0f", "\u221a", "\u2611", "\u2705", "\u25cf", "ok"), "all"
    ),
    **dict.fromkeys((*DASHES, "\u2610", "n/a"), ""),
    "s": "setup",
    "r": "run",
}
_MARK_FORM = "Write x, setup or run, or leave it empty."


class _Cell(NamedTuple):
    row: SheetRow
    column: int

    @property
    def value(self) -> Any:
        return self.row.cell(self.column)


class Skills:
    """`members` has the machines that each name of a machine or a work centre stands for."""

    def __init__(self, members: Mapping[str, Sequence[str]], diagnostics: Diagnostics) -> None:
        self.members, self._diagnostics = members, diagnostics
        self._spelled = {name.casefold(): name for name in members}
        self.people: dict[str, str] = {}
        """Each with the place where the name first stands."""
        self.readings: list[TableReading] = []
        self._marks: dict[str, dict[tuple[str, str], None]] = {}
        self._mentions: dict[str, str] = {}
        self._noted_levels = False

    def needs_on(self, machine: str) -> list[NamedNeed]:
        """One person for the whole operation, unless some can only set up or only run the machine."""
        marks = self._marks.get(machine, {})
        phases = ("setup", "run") if any(phase != "all" for _, phase in marks) else ("all",)
        able = {p: tuple(dict.fromkeys(who for who, own in marks if own in (p, "all"))) for p in phases}
        return [NamedNeed(people, during=phase) for phase, people in able.items() if people]

    def can_run(self, person: str, machine: str) -> bool:
        return any((person, phase) in self._marks.get(machine, ()) for phase in ("all", "setup", "run"))

    def unattended(self) -> list[str]:
        return [name for name, some in self.members.items() if [name] == some and name not in self._marks]

    def machine(self, cell: object) -> str | None:
        """Headers are often in capitals."""
        text = text_of(cell) if cell is not None else ""
        return text if text in self.members else self._spelled.get(text.casefold())

    def names_a_machine(self, cells: Collection[object]) -> bool:
        return any(self.machine(name) for cell in cells for name in self._machines_in(text_of(cell)))

    def read(self, sheet: Sheet, columns: Columns, listed: Collection[str]) -> None:
        """`listed` are the names that the tables of resources hold."""
        header = columns.header(sheet)
        is_list = header is not None and len(columns.named_in(sheet.rows[header]) - {"during", "mark"}) > 1
        if header is not None and is_list and not any(map(self.machine, sheet.rows[header].cells)):
            self._from_list(SheetTable(sheet, header, columns, self._diagnostics, is_final=False), listed)
        elif any(self.machine(cell) for cell in {cell for row in sheet.rows for cell in row.cells}):
            self._from_grid(sheet, columns, listed)
        elif len(sheet.rows) > 1:
            self._note_no_machine(sheet)

    def add_rows(self, table: SheetTable, person: str, machine: str, listed: Collection[str]) -> None:
        """In a table of skills both columns may hold several names, and neither may be empty."""
        for row in table.rows:
            location, text = table.location(row, person), table.names_text(row, machine)
            if text is None and person != "operator":
                continue
            if text is None or row.cell(table.index[person]) is None:
                table.required_name(row, person if text else machine)
                continue
            names = table.names_text(row, person) or ""
            people = self._people_in(names, listed, location) if person == "operator" else [text_of(names)]
            self.people |= {name: location for name in people if name not in self.people}
            phase = self._row_phase(table, row)
            is_all = text.casefold() == "all" and not self.machine(text)
            for name in self.members if is_all else self._machines_in(text):
                if (known := self.machine(name)) is None:
                    self._note_unknown(table.location(row, machine), name)
                    continue
                self._mentions.setdefault(known, table.location(row, machine))
                if phase:
                    self._add(people, known, phase)

    def note_unmarked(self) -> None:
        """A machine that is named with no one for it could also be one that no one may run."""
        for name, location in self._mentions.items() if self.people else ():
            if self._marks.keys().isdisjoint(self.members[name]):
                text = f"no one is marked for {shown(name)}, so it runs unattended."
                self._diagnostics.note(location, f"{text} If that is right, remove it here.")

    def _people_in(self, text: str, listed: Collection[str], location: str) -> list[str]:
        """With no list to settle it, "Lee, Kim" may be one person."""
        names = layout.split_names(text, listed)
        if len(names) == 1 or ";" in text or "|" in text or any(name in listed for name in names):
            return names
        if text_of(text) not in self.people:
            other = 'If it lists several, put ";" between them; if not, list it in a table "Resources".'
            self._diagnostics.note(location, f"{shown(text)} is read as one person. {other}")
        return [text_of(text)]

    def _machines_in(self, text: str) -> list[str]:
        return [text] if self.machine(text) else layout.split_names(text, self.members)

    def _from_list(self, table: SheetTable, listed: Collection[str]) -> None:
        for name in ("operator", "machine"):
            if name not in table.index:
                table.move("resource", name)
        table.index.pop("resource", None)
        for name, known in (("operator", listed), ("machine", self.members)):
            shared = {c: len(table.distinct_names(c).intersection(known)) for c in table.rivals[name]}
            table.index[name] = max(shared, key=shared.__getitem__)
        if not self.names_a_machine({*table.distinct(table.index["machine"])}):
            if table.rows:
                self._note_no_machine(table.sheet)
            return
        table.finish()
        self.add_rows(table, "operator", "machine", listed)
        self.readings.append(table.reading("Skills"))

    def _row_phase(self, table: SheetTable, row: SheetRow) -> str:
        """Empty if the row says that the person cannot run the machine."""
        phase = self._mark(table.sheet, _Cell(row, table.index["mark"])) if "mark" in table.index else "all"
        if not phase or (during := table.name(row, "during")) is None:
            return phase
        if phase_named(during) is None:
            text = f"during must be all, setup or run, not {shown(during)}."
            self._diagnostics.problem(table.location(row, "during"), text)
        return phase_named(during) or "all"

    def _from_grid(self, sheet: Sheet, columns: Columns, listed: Collection[str]) -> None:
        header, column, is_across = self._machine_line(sheet)
        rows = [row for row in sheet.rows if row.number > header.number and row.cells != header.cells]
        if is_across:
            column = self._person_column(header, rows, columns, listed)
        tops = [_Cell(header, c) for c in range(len(header.cells)) if c != column]
        sides = [_Cell(row, column) for row in rows if row.cell(column) is not None or len(row.cells) > 1]
        labels, people = (tops, sides) if is_across else (sides, tops)
        machines = {at: name for at, label in enumerate(labels) if (name := self.machine(label.value))}
        for label in (label for at, label in enumerate(labels) if at not in machines):
            if label.value is not None and not is_total_label(label.value):
                self._note_unknown(sheet.location(label.row.number, label.column), label.value)
        meanings = {column: "operator" if is_across else "machine"}
        for person in people:
            cells = {at: _crossing(labels[at], person, is_across) for at in machines}
            if name := self._person(sheet, person, [cell.value for cell in cells.values()], listed):
                meanings |= {} if is_across else {person.column: "operator"}
                for at, cell in cells.items():
                    if phase := self._mark(sheet, cell):
                        self._add([name], machines[at], phase)
        for at, name in machines.items():
            able = {who for member in self.members[name] for who, _ in self._marks.get(member, ())}
            meanings |= {labels[at].column: f"machine: {counted(len(able), 'operator')}"} if is_across else {}
            self._mentions.setdefault(name, sheet.location(labels[at].row.number, labels[at].column))
        headings = [
            (shown(h), meanings.get(c, "ignored")) for c, h in enumerate(header.cells) if h is not None
        ]
        self.readings.append(TableReading(sheet.location(), "Skills", tuple(headings[:500])))

    def _machine_line(self, sheet: Sheet) -> tuple[SheetRow, int, bool]:
        """The header, the column that names the most machines, and whether the header names more."""
        top = max(sheet.rows[:HEADER_WITHIN], key=lambda row: self._count(row.cells))
        width = min(max(len(row.cells) for row in sheet.rows), HEADER_WITHIN)
        counts = [self._count([row.cell(column) for row in sheet.rows]) for column in range(width)]
        column, across = counts.index(max(counts)), self._count(top.cells)
        is_leftmost = all(cell is None for row in sheet.rows for cell in row.cells[:column])
        above = list(takewhile(lambda row: not self.machine(row.cell(column)), sheet.rows))
        if across > counts[column] or (across == counts[column] and not is_leftmost) or not above:
            return top, column, True
        return max(above, key=lambda row: len(row.cells) - row.cells.count(None)), column, False

    def _count(self, cells: Collection[object]) -> int:
        return len(set(map(self.machine, set(cells))) - {None})

    def _person_column(
        self, header: SheetRow, rows: list[SheetRow], columns: Columns, listed: Collection[str]
    ) -> int:
        def rank(column: int) -> tuple[int, bool, int]:
            names = {text_of(row.cell(column)) for row in rows if row.cell(column) is not None}
            match = columns.match(header.cell(column))
            order = (
                match.rank if match and match.name in ("operator", "resource") else len(columns.by_heading)
            )
            return -len(names.intersection(listed)), not names, order

        free = [c for c, cell in enumerate(header.cells[:HEADER_WITHIN]) if not self.machine(cell)]
        return min(free, key=rank, default=len(header.cells))

    def _person(self, sheet: Sheet, label: _Cell, cells: list[Any], listed: Collection[str]) -> str | None:
        """None for a line of totals or remarks."""
        location, filled = sheet.location(label.row.number, label.column), set(cells) - {None}
        if label.value is None:
            if filled:
                self._diagnostics.problem(location, "these marks have no operator. Give the name.")
            return None
        text = text_of(label.value)
        is_other = (
            is_total_label(text) or layout.MACHINES.is_heading(text) or text.casefold() == "description"
        )
        if text not in listed and is_other:
            self._diagnostics.note(location, f"{shown(text)} is not read as an operator.")
            return None
        if not filled and text not in listed:
            return None
        name = name_in(sheet, label.row, label.column, "operator", self._diagnostics)
        if name is not None:
            self.people.setdefault(name, location)
        return name

    def _mark(self, sheet: Sheet, cell: _Cell) -> str:
        """The `during` that a mark stands for. Empty for no."""
        value = cell.value
        if value is None:
            return ""
        if (
            isinstance(value, str)
            and (phase := phase_named(value) or _MARKS.get(value.casefold())) is not None
        ):
            return phase
        with suppress(ValueError):
            return "all" if to_switch(value) else ""
        location = sheet.location(cell.row.number, cell.column)
        with suppress(ValueError):
            if (level := to_number(value)) not in (0, 1) and not self._noted_levels:
                self._noted_levels = True
                text = f"{shown(value)} is read as a mark, as is any number above 0. It changes no time."
                self._diagnostics.note(location, f"{text} If a level is too low to run a machine, clear it.")
            return "all" if level > 0 else ""
        text = value.reason if isinstance(value, Unreadable) else f"{shown(value)} is no mark. {_MARK_FORM}"
        self._diagnostics.problem(location, text)
        return "all"

    def _add(self, people: Sequence[str], machine: str, phase: str) -> None:
        for member in self.members[machine]:
            self._marks.setdefault(member, {}).update(dict.fromkeys((person, phase) for person in people))

    def _note_unknown(self, location: str, name: object) -> None:
        near = nearest(str(name)[:80], list(self.members)[:1000])
        hint = f" Did you mean {shown(near)}?" if near else ""
        self._diagnostics.note(location, f"{shown(name)} is no machine of this shop, so it is ignored.{hint}")

    def _note_no_machine(self, sheet: Sheet) -> None:
        text = "ignored: these skills name no machine of the shop. Give a column for each machine,"
        self._diagnostics.note(sheet.location(), f"{text} or the columns operator and machine.")


def _crossing(machine: _Cell, person: _Cell, is_across: bool) -> _Cell:
    return _Cell(person.row, machine.column) if is_across else _Cell(machine.row, person.column)
