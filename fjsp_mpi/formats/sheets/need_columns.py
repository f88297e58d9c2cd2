"""The needs of each row of a route: those in its own cells, and those that the skills give its machine."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

from fjsp_mpi.formats.problems import shown, unknown
from fjsp_mpi.formats.sheets.headings import IGNORE, OWN, RENAMED, folded
from fjsp_mpi.formats.sheets.layout import NEED_COLUMNS
from fjsp_mpi.formats.sheets.need_cells import NamedNeed, is_none, read_needs
from fjsp_mpi.formats.sheets.sheet import SheetRow, Unreadable
from fjsp_mpi.formats.sheets.skills import Skills
from fjsp_mpi.formats.sheets.table import SheetTable, text_of
from fjsp_mpi.formats.values import canonical

_PHASES = {"all": {"setup", "run"}, "setup": {"setup"}, "run": {"run"}}
_LISTS = ("needs", "mode_needs")
_MOST_FAULTS = 50
Needs = tuple[tuple[NamedNeed, str], ...]
"""Each with the name of the column that it stems from."""


class NeedColumn(NamedTuple):
    table: SheetTable
    column: int
    kind: str

    @property
    def is_renamed(self) -> bool:
        return self.table.ranks[self.column] == RENAMED

    @property
    def is_own(self) -> bool:
        """Whether its heading can mean nothing else."""
        return self.is_renamed or (self.kind in _LISTS and self.table.ranks[self.column] == OWN)

    def read(self, known: Collection[str]) -> dict[Any, tuple[NamedNeed, ...] | str]:
        """The needs of each distinct cell, or its fault."""
        found: dict[Any, tuple[NamedNeed, ...] | str] = {}
        heading = shown(self.table.header.cells[self.column])
        for cell in dict.fromkeys(row.cell(self.column) for row in self.table.rows):
            if isinstance(cell, Unreadable):
                found[cell] = cell.reason
            elif cell is not None:
                text = canonical(cell) if isinstance(cell, str) else text_of(cell)
                try:
                    found[cell] = read_needs(text, known, self.kind in _LISTS)
                except ValueError as error:
                    found[cell] = f"the cell under {heading} {error}"
        return found

    def names(self, known: Collection[str]) -> Iterator[tuple[str, Any]]:
        """Each name with a cell that has it."""
        for cell, needs in self.read(known).items():
            for need in () if isinstance(needs, str) else needs:
                yield from ((name, cell) for name in need.one_of)

    def mentions(self, known: Collection[str]) -> bool:
        words = (word.strip() for text in self.table.distinct_names(self.column) for word in text.split(","))
        return any(name in known for name, _ in self.names(known)) or any(word in known for word in words)


def need_columns(table: SheetTable) -> list[NeedColumn]:
    """Those that have cells, from left to right."""
    found = [NeedColumn(table, c, kind) for kind in NEED_COLUMNS for c in table.extras.get(kind, ())]
    rows = (*table.rows, *table.dropped_rows)
    filled = (each for each in found if any(row.cell(each.column) is not None for row in rows))
    return sorted(filled, key=lambda each: each.column)


def spare_resource_columns(table: SheetTable) -> list[NeedColumn]:
    """Beside a column "Machine", one headed "Resource" is another name of the machine, or else a need."""
    spare = set(table.rivals.get("machine", ())) - set(table.index.values())
    return [NeedColumn(table, c, "needs") for c in spare if folded(table.header.cell(c)) == "resource"]


class RowNeeds:
    """For one table of routes. `columns` has the kind of each column that is read."""

    def __init__(self, table: SheetTable, known: Collection[str], skills: Skills) -> None:
        self._table, self._known, self._skills = table, known, skills
        self.columns: dict[str, str] = {}
        self._cells: dict[str, Mapping[Any, tuple[NamedNeed, ...]]] = {}
        self._found: dict[tuple[object, ...], tuple[Needs, Needs | None]] = {}
        self._noted: set[object] = set()

    def take(self, each: NeedColumn, is_strict: bool) -> None:
        """Without `is_strict`, a faulty cell drops the column."""
        table, cells, faults = self._table, {}, []
        for cell, needs in each.read(self._known).items():
            if isinstance(needs, str):
                faults.append((cell, needs))
            elif strange := [name for need in needs for name in need.one_of if name not in self._known]:
                faults += [(cell, self._unknown(strange[0]))] if len(faults) < _MOST_FAULTS else []
            else:
                cells[cell] = needs
        if faults and not is_strict:
            cell, fault = faults[0]
            table.note_extra(
                each.column, f"is ignored because of {table.first_location(each.column, cell)}: {fault}"
            )
            return
        for cell, fault in faults[:_MOST_FAULTS]:
            table.diagnostics.problem(table.first_location(each.column, cell), fault)
        if not is_strict:
            text = f"is read as a need of its rows, which {table.own_flag(each.column, each.kind)} confirms."
            table.note_extra(
                each.column, f"{text} If it is a remark, pass {table.own_flag(each.column, IGNORE)}."
            )
        count = list(self.columns.values()).count(each.kind)
        name = f"{each.kind} {count + 1}" if count else each.kind
        remark = {"setter": "a need during the setup", "operator": "a need", "tool": "a need"}.get(
            each.kind, ""
        )
        table.remarks.pop(each.column, None)
        table.take(name, each.column, remark)
        self.columns[name], self._cells[name] = each.kind, cells

    def cells(self, row: SheetRow) -> tuple[Any, ...]:
        return tuple(row.cell(self._table.index[name]) for name in self.columns)

    def of(self, row: SheetRow, machine: str | None) -> tuple[Needs, Needs | None]:
        """What a row needs on one machine, and what its `mode_needs` put in place of that."""
        cells = self.cells(row)
        if (found := self._found.get((machine, *cells))) is None:
            given = {name: cell for name, cell in zip(self.columns, cells, strict=True) if cell is not None}
            own = {name: given.pop(name) for name in list(given) if self.columns[name] == "mode_needs"}
            found = self._joined(given, row, machine), self._joined(own, row, machine) if own else None
            self._found[machine, *cells] = found
        return found

    def _joined(self, given: dict[str, Any], row: SheetRow, machine: str | None) -> Needs:
        """A person whom the row names takes the place of the skills' choice, for as long as they are held."""
        has_setter = any(self.columns[n] == "setter" and self._cells[n].get(c) for n, c in given.items())
        usual = {"setter": "setup", "operator": "run" if has_setter else "all"}
        needs: list[tuple[NamedNeed, str]] = []
        covered: set[str] = set()
        for name, cell in given.items():
            kind = self.columns[name]
            if kind in usual and is_none(text_of(cell), self._known):
                covered |= _PHASES[usual[kind]]
            for need in self._cells[name].get(cell, ()):
                during = need.during or usual.get(kind, "all")
                needs.append((need._replace(during=during), name))
                if machine is not None and self._is_the_operator(need, name, row, machine):
                    covered |= _PHASES[during]
        for need in self._skills.needs_on(machine) if machine is not None else ():
            if left := _PHASES[need.during or "all"] - covered:
                needs.append((need._replace(during="all" if len(left) > 1 else left.pop()), "machine"))
        return tuple(needs)

    def _is_the_operator(self, need: NamedNeed, name: str, row: SheetRow, machine: str) -> bool:
        unable = [person for person in need.one_of if not self._skills.can_run(person, machine)]
        if self.columns[name] in ("operator", "setter"):
            for person in unable if self._skills.needs_on(machine) else ():
                if person in self._skills.people:
                    text = (
                        f"{shown(person)} is planned on {shown(machine)} as this row says, though the skills"
                    )
                    self._note((person, machine), row, name, f"{text} do not allow it.")
            return True
        if not unable:
            text = (
                f"{shown('|'.join(need.one_of))} is read as the one who works {shown(machine)}, in place of"
            )
            text += ' the skills\' choice. A column "operator" confirms that. For a second person, name both.'
            self._note(name, row, name, text)
        return not unable

    def _unknown(self, name: str) -> str:
        if name in self._skills.members:
            return f"{shown(name)} is a machine, and only a resource can be needed beside one."
        return unknown("resource", name, self._known)

    def _note(self, kind: object, row: SheetRow, name: str, text: str) -> None:
        if kind not in self._noted and len(self._noted) < 10:
            self._noted.add(kind)
            self._table.diagnostics.note(self._table.location(row, name), text)
