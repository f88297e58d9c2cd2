"""Joins the rows of one operation into its `machines` or its `modes`.

Two rows on one machine, or a supplier's row among others, are more often a slip than a choice. They become
modes only where a column shows that they are meant to be.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from fjsp_mpi.formats import keys
from fjsp_mpi.formats.problems import KeyPath, shown
from fjsp_mpi.formats.sheets.agreement import agree
from fjsp_mpi.formats.sheets.layout import MODE_COLUMNS
from fjsp_mpi.formats.sheets.locations import CellLocations
from fjsp_mpi.formats.sheets.need_columns import Needs, RowNeeds
from fjsp_mpi.formats.sheets.sheet import SheetRow
from fjsp_mpi.formats.sheets.table import SheetTable, text_of
from fjsp_mpi.formats.values import to_number

_COST = keys.named(keys.MODE, "cost")
_TIMES = [key for key in keys.MODE if key is not _COST]


class ModeRow(NamedTuple):
    """One machine of a row. A supplier's row has none, and its lead time as `time`."""

    row: SheetRow
    machine: str | None
    time: Any
    values: dict[str, Any]
    needs: Needs = ()
    mode_needs: Needs | None = None


class ModeJoiner:
    """For one table of routes. `members` has the machines of each work centre."""

    def __init__(
        self,
        table: SheetTable,
        needs: RowNeeds | None,
        members: Mapping[str, Sequence[str]],
        locations: CellLocations,
    ) -> None:
        self._table, self._needs, self._members, self._locations = table, needs, members, locations
        for column in table.extras.get("mode", ())[:1]:
            table.take("mode", column, "tells apart the rows on one machine")
        self._costs = [name for name in ("cost", "mode_cost") if name in table.index]
        details = (*(key.column for key in keys.MODE), *MODE_COLUMNS, "time_is_fixed", "mode")
        self._has_time_alone = needs is None and table.index.keys().isdisjoint(details)
        self._plain_needs: dict[Needs, list[dict[str, Any]]] = {}
        self._noted: set[str] = set()

    def is_choice(self, suppliers: list[SheetRow], has_machines: bool, owner: str) -> bool:
        """Whether the rows with a lead time and no machine are modes among others."""
        columns = [self._table.index.get(name) for name in ("mode", *self._costs)]
        signs = [tuple(map(row.cell, columns)) for row in suppliers]
        bare = [row for row, cells in zip(suppliers, signs, strict=True) if set(cells) == {None}]
        if bare and has_machines:
            text = "is both outsourced and on machines. Keep one of the two; or, if either will do, give this"
            text += ' row a price in a column "cost" or a number in a column "mode".'
            self._table.diagnostics.problem(self._table.location(bare[0], "outsourced"), f"{owner}: {text}")
        leads = {row.cell(self._table.index["outsourced"]) for row in suppliers}
        return has_machines or (not bare and (len(set(signs)) > 1 or len(leads) > 1))

    def add_defaults(
        self, operation: dict[str, Any], path: KeyPath, row: SheetRow, values: dict[str, Any]
    ) -> None:
        """A row with no machine and no mode of its own gives the operation's values."""
        operation |= {key.name: values[key.name] for key in keys.MODE if key.name in values}
        operation |= {"cost": values["mode_cost"]} if "mode_cost" in values else {}
        usual, own = self._needs.of(row, None) if self._needs else ((), None)
        if needs := usual if own is None else own:
            self._set_needs(operation, path, row, needs)

    def add_modes(self, operation: dict[str, Any], path: KeyPath, modes: list[ModeRow], owner: str) -> None:
        names = {mode.machine for mode in modes}
        if self._has_time_alone and len(names) == len(modes) and None not in names:
            self._add_machines(operation, path, modes, [_or(mode.time, "") for mode in modes])
            return
        modes, has_repeats = self._without_slips(modes, owner)
        is_choice = has_repeats or None in names
        if is_choice or self._needs:
            with suppress(ValueError):
                modes = sorted(modes, key=lambda mode: to_number(self._label(mode.row)))
        if self._needs:
            modes = [each for mode in modes for each in self._staffed(mode, self._needs)]
        own: list[dict[str, Any]] = [{} for _ in modes]
        for key in _TIMES:
            self._share_time(operation, path, modes, own, key, owner)
        if "cost" in self._costs:
            self._share_cost(operation, modes, own, owner)
        if self._needs:
            self._share_needs(operation, path, modes, own, owner)
        times = []
        for mode, entry in zip(modes, own, strict=True):
            entry |= {
                key.name: mode.values[name] for name, key in MODE_COLUMNS.items() if name in mode.values
            }
            times.append(_or(mode.time, 0 if "fixed_time" in operation or "fixed_time" in entry else ""))
        if not is_choice and not any(own):
            self._add_machines(operation, path, modes, times)
            return
        operation["modes"] = [
            ({"machine": mode.machine, "time": time} if mode.machine else {"outsourced": time}) | entry
            for mode, time, entry in zip(modes, times, own, strict=True)
        ]
        for number, mode in enumerate(modes):
            self._locations.add_row((*path, "modes", number), self._table, mode.row, "machine")

    def _add_machines(
        self, operation: dict[str, Any], path: KeyPath, modes: list[ModeRow], times: list[Any]
    ) -> None:
        operation["machines"] = {mode.machine: time for mode, time in zip(modes, times, strict=True)}
        for mode in modes:
            self._locations.add_row((*path, "machines", mode.machine or ""), self._table, mode.row, "machine")

    def _label(self, row: SheetRow) -> str | None:
        cell = row.cell(self._table.index.get("mode"))
        return None if cell is None else text_of(cell)

    def _without_slips(self, modes: list[ModeRow], owner: str) -> tuple[list[ModeRow], bool]:
        """The modes that are no mere repeats, and whether some of them share a machine."""
        kept, has_repeats = [], False
        firsts: dict[str, ModeRow] = {}
        signed: dict[tuple[str, object], ModeRow] = {}
        for mode in modes:
            label, machines = (
                self._label(mode.row),
                self._members.get(mode.machine or "", [mode.machine or ""]),
            )
            sign = label or (self._needs.cells(mode.row) if self._needs else ())
            twin = None
            for machine in machines if mode.machine else ():
                if (first := firsts.setdefault(machine, mode)) is not mode:
                    is_half_labelled = (label is None) != (self._label(first.row) is None)
                    twin = twin or (first if is_half_labelled else signed.get((machine, sign)))
                    has_repeats = True
                    if twin is None and label is None:
                        self._note_modes(first, mode, machine, owner)
                signed.setdefault((machine, sign), mode)
            if twin is None:
                kept.append(mode)
            else:
                self._report_twice(twin, mode, owner)
        return kept, has_repeats

    def _note_modes(self, first: ModeRow, second: ModeRow, machine: str, owner: str) -> None:
        text = (
            f"rows {first.row.number} and {second.row.number} differ in their needs, so they are read as two"
        )
        text += (
            f' modes on {shown(machine)}, of which one is chosen. A column "mode" that numbers them confirms'
        )
        text += (
            ' it. If both are needed at once, join the needs with "+" in one row; if both rows must be done,'
        )
        self._note("modes", second.row, "machine", f"{owner}: {text} give each its own operation number.")

    def _report_twice(self, first: ModeRow, second: ModeRow, owner: str) -> None:
        location = self._table.location(first.row, "machine")
        text = f"machine {shown(second.machine)} is already listed at {location}."
        remedy = "Remove one row, or give it its own number if it is another operation."
        if first.machine != second.machine:
            alone, centre = sorted(
                (first.machine or "", second.machine or ""), key=lambda n: n not in self._members[n]
            )
            text = f"machine {shown(alone)} is named both alone and through its work centre {shown(centre)}."
            remedy = "Name only the work centre, or each of its machines."
        if first.row is not second.row:
            remedy += ' For two ways to run it, number both rows in a column "mode".'
        self._table.diagnostics.problem(
            self._table.location(second.row, "machine"), f"{owner}: {text} {remedy}"
        )

    def _staffed(self, mode: ModeRow, needs: RowNeeds) -> list[ModeRow]:
        """A work centre whose machines have different operators gives a mode for each machine."""
        machines: Sequence[str | None] = self._members.get(mode.machine or "") or [mode.machine]
        found = [needs.of(mode.row, machine) for machine in machines]
        if found.count(found[0]) == len(found):
            machines, found = [mode.machine], found[:1]
        return [
            ModeRow(mode.row, machine, mode.time, mode.values, *each)
            for machine, each in zip(machines, found, strict=True)
        ]

    def _share_time(
        self,
        operation: dict[str, Any],
        path: KeyPath,
        modes: list[ModeRow],
        own: list[dict[str, Any]],
        key: keys.Key,
        owner: str,
    ) -> None:
        """A setup or fixed time is the operation's where its rows agree, and else each machine's own."""
        given = {n: mode.values[key.name] for n, mode in enumerate(modes) if key.name in mode.values}
        for number in [n for n in given if modes[n].machine is None]:
            if not agree(value := given.pop(number), 0, key):
                own[number][key.name] = value  # for the builder to refuse
        first = next(iter(given), 0)
        if not all(agree(value, given[first], key) for value in given.values()):
            for number, value in given.items():
                own[number][key.name] = value
        elif given:
            operation[key.name] = given[first]
            self._locations.add_row((*path, key.name), self._table, modes[first].row, key.column)
            if len(given) < sum(mode.machine is not None for mode in modes):
                text = f"{owner}: this {key.name} holds for all its machines. For none, write 0."
                self._note("time", modes[first].row, key.column, text)

    def _share_cost(
        self, operation: dict[str, Any], modes: list[ModeRow], own: list[dict[str, Any]], owner: str
    ) -> None:
        costs = [mode.values.get("cost") for mode in modes]
        if len(set(costs)) == 1:
            operation["cost"] = costs[0]
            return
        for entry, cost in zip(own, costs, strict=True):
            entry |= {"cost": cost} if cost else {}
        self._note_gap("cost", modes, "write 0", owner)

    def _share_needs(
        self,
        operation: dict[str, Any],
        path: KeyPath,
        modes: list[ModeRow],
        own: list[dict[str, Any]],
        owner: str,
    ) -> None:
        """Needs are the operation's if all its machines have them. A supplier's are always its own."""
        inside = [mode for mode in modes if mode.machine is not None]
        shared = inside[0].needs if inside and all(m.needs == inside[0].needs for m in inside) else ()
        if shared:
            self._set_needs(operation, path, inside[0].row, shared)
        for number, mode in enumerate(modes):
            if mode.mode_needs is not None or (mode.needs and not (shared and mode.machine)):
                needs = mode.needs if mode.mode_needs is None else mode.mode_needs
                self._set_needs(own[number], (*path, "modes", number), mode.row, needs)
        for name, kind in self._needs.columns.items() if self._needs and not shared else ():
            if kind != "mode_needs":
                self._note_gap(name, inside, 'write "-"', owner)

    def _set_needs(self, entry: dict[str, Any], path: KeyPath, row: SheetRow, needs: Needs) -> None:
        if needs not in self._plain_needs:
            self._plain_needs[needs] = [need.plain() for need, _ in needs]
        entry["needs"] = self._plain_needs[needs]
        for number, (_, column) in enumerate(needs):
            self._locations.add_row((*path, "needs", number), self._table, row, column)

    def _note_gap(self, name: str, modes: list[ModeRow], confirm: str, owner: str) -> None:
        """A value beside empty cells could be meant for the whole operation, as a setup time is."""
        column = self._table.index[name]
        filled = [mode.row for mode in modes if mode.machine and mode.row.cell(column) is not None]
        if filled and any(mode.row.cell(column) is None for mode in modes):
            text = (
                f"{shown(filled[0].cell(column))} holds for its own row, and not for rows where the cell is"
            )
            self._note(name, filled[0], name, f"{owner}: {text} empty. Repeat it there, or {confirm}.")

    def _note(self, kind: str, row: SheetRow, column: str, text: str) -> None:
        if kind not in self._noted:
            self._noted.add(kind)
            self._table.diagnostics.note(self._table.location(row, column), text)


def _or(value: Any, default: Any) -> Any:
    return default if value is None else value
