"""The resources of a shop from its tables of operators and tools, and whether those tables count.

A list of staff or a column "Operator" is often there only for the record. They count once the shop has a
table "Resources", skills that name its machines, or a column that can only mean needs.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from fjsp_mpi.formats import keys, limits
from fjsp_mpi.formats.problems import Diagnostics, shown, unknown
from fjsp_mpi.formats.sheets import layout
from fjsp_mpi.formats.sheets.extra_rows import drop_totals
from fjsp_mpi.formats.sheets.headings import IGNORE, OWN, Columns, Rename, folded
from fjsp_mpi.formats.sheets.hints import fits
from fjsp_mpi.formats.sheets.locations import CellLocations
from fjsp_mpi.formats.sheets.need_columns import NeedColumn, RowNeeds, need_columns, spare_resource_columns
from fjsp_mpi.formats.sheets.sheet import Sheet
from fjsp_mpi.formats.sheets.skills import Skills
from fjsp_mpi.formats.sheets.table import DecimalMarks, SheetTable, text_of
from fjsp_mpi.formats.sheets.table_reading import TableReading

STAFF_COLUMNS = {"Resources": [layout.RESOURCES], "Skills": [layout.SKILL_LIST], "Absences": layout.ABSENCES}
_DETAILS = keys.without_name(keys.RESOURCE)
_IF_MEANT = {
    "capacity": "A capacity is a number above 0.",
    "calendar": 'It names no calendar of the table "Shifts".',
    "can_run": 'If it lists the machines that a person can run, head it "can_run".',
}


class Staff:
    """`tables` and `absences` are empty if the tables do not count, which `is_used` tells."""

    def __init__(
        self,
        sheets: Mapping[str, Sequence[Sheet]],
        renames: Sequence[Rename],
        routes: Sequence[SheetTable],
        skills: Skills,
        diagnostics: Diagnostics,
    ) -> None:
        self.skills, self._renames, self._diagnostics = skills, renames, diagnostics
        self._columns = [each for table in routes for each in need_columns(table)]
        lists = [sheet for sheet in sheets.get("Resources", ()) if len(sheet.rows) > 1]
        # What is wrong in these tables matters only if they count.
        drafts = [table for sheet in lists if (table := self._table(sheet, "Resources", Diagnostics()))]
        listed = {
            name for t in drafts for column in t.rivals["resource"] for name in t.distinct_names(column)
        }
        for sheet in sheets.get("Skills", ()):
            skills.read(sheet, layout.SKILL_LIST.renamed(renames, sheet.title), listed)
        has_skills = bool(skills.people) or any(self._can_run_column(t) is not None for t in drafts)
        self._is_meant = any(layout.role_of(sheet.title) for sheet in lists) or any(
            each.is_renamed or (each.is_own and each.mentions({*listed, *skills.people}))
            for each in self._columns
        )
        self.is_used = self._is_meant or has_skills
        self.tables: list[SheetTable] = []
        self.absences: list[SheetTable] = []
        self._names: dict[str, None] = {}
        absences = [sheet for sheet in sheets.get("Absences", ()) if len(sheet.rows) > 1]
        if not self.is_used:
            self._note_unused([*lists, *absences], listed)
            return
        wanted = {*skills.people, *(name for each in self._columns for name, _ in each.names(listed))}
        wanted |= {text_of(cell) for sheet in absences for row in sheet.rows for cell in row.cells}
        self.tables = [t for sheet in lists if (t := self._finished(sheet, "Resources", wanted))]
        listed = {name for table in self.tables for name in table.distinct_names(table.index["resource"])}
        self.absences = [t for sheet in absences if (t := self._finished(sheet, "Absences", listed))]

    def resources(
        self, calendars: Collection[str], marks: DecimalMarks, locations: CellLocations
    ) -> list[dict[str, Any]]:
        """Those of the tables, and then those that only the skills or a mapped column name."""
        entries: list[dict[str, Any]] = []
        for table in self.tables:
            limits.enforce(table.sheet.location(), "resources", len(table.rows), limits.RESOURCES)
            self._take_details(table, calendars)
            for row in table.rows:
                if name := table.required_name(row, "resource"):
                    locations.add_row(("resources", len(entries)), table, row, "resource")
                    entries.append({"name": name} | {k.name: table.value(row, k, marks) for k in _DETAILS})
        self.skills.note_unmarked()
        self._names = dict.fromkeys(entry["name"] for entry in entries)
        is_listed = not self._names.keys().isdisjoint(self.skills.people)
        listed = list(self._names)
        for name, location in self._other_names():
            if name not in self._names:
                if is_listed:
                    self._diagnostics.problem(location, unknown("resource", name, listed))
                locations.add(("resources", len(entries)), location)
                entries.append({"name": name})
                self._names[name] = None
        return entries

    def row_needs(self, table: SheetTable) -> RowNeeds | None:
        """None in a shop with no resources. Call `resources` first."""
        if not self.is_used:
            return None
        needs = RowNeeds(table, self._names, self.skills)
        spare = [each for each in spare_resource_columns(table) if each.mentions(self._names)]
        for each in (*(each for each in self._columns if each.table is table), *spare):
            if (each.is_own and self._is_meant) or each.mentions(self._names) or self._says_none(each):
                needs.take(each, is_strict=self._is_meant)
            else:
                table.note_extra(each.column, 'is ignored, since it names nothing in the table "Resources".')
        return needs

    def readings(self) -> list[TableReading]:
        found = [*(table.reading("Resources") for table in self.tables), *self.skills.readings]
        if self.skills.people and (names := self.skills.unattended()):
            listed = ", ".join(map(shown, names[:12])) + ", ..." * (len(names) > 12)
            found[-1] = found[-1]._replace(columns=(*found[-1].columns, ("unattended:", listed)))
        return [*found, *(table.reading("Absences") for table in self.absences)]

    def _says_none(self, each: NeedColumn) -> bool:
        return not any(each.read(self._names).values())

    def _other_names(self) -> Iterator[tuple[str, str]]:
        yield from self.skills.people.items()
        for each in self._columns if not self.tables else ():
            for name, cell in each.names(dict(self._names)) if each.is_renamed else ():
                if name not in self._names:
                    yield name, each.table.first_location(each.column, cell)

    def _layouts(self, sheet: Sheet, role: str) -> list[Columns]:
        return [columns.renamed(self._renames, sheet.title) for columns in STAFF_COLUMNS[role]]

    def _table(self, sheet: Sheet, role: str, diagnostics: Diagnostics) -> SheetTable | None:
        for columns in self._layouts(sheet, role):
            if (header := columns.header(sheet)) is not None:
                return SheetTable(sheet, header, columns, diagnostics, is_final=False)
        return None

    def _finished(self, sheet: Sheet, role: str, wanted: set[str]) -> SheetTable | None:
        """Of an id and a name, a resource goes by the one that the other tables use."""
        if (table := self._table(sheet, role, self._diagnostics)) is None:
            columns = self._layouts(sheet, role)[0]
            if self._is_meant:
                columns.report_missing(sheet, self._diagnostics)
                self._diagnostics.raise_problems()
            header = columns.likeliest_header(sheet)
            text = columns.missing_text(header, columns.missing(columns.named_in(header)))
            self._diagnostics.note(sheet.location(header.number), f"ignored: {text}")
            return None
        chosen = max(table.rivals["resource"], key=lambda column: len(table.distinct_names(column) & wanted))
        table.index["resource"] = chosen
        others = set(table.rivals["resource"]) - {chosen}
        table.remarks |= dict.fromkeys(others, "another name of the resource, not used")
        table.finish()
        return table

    def _can_run_column(self, table: SheetTable) -> int | None:
        """In a list of tools, a column "Machines" says only where each fits."""
        is_of_people = folded(table.sheet.title) in layout.OPERATOR_TITLES
        columns = [c for c in table.extras.get("can_run", ()) if is_of_people or table.ranks[c] <= OWN]
        return next((c for c in columns if self.skills.names_a_machine(table.distinct(c))), None)

    def _take_details(self, table: SheetTable, calendars: Collection[str]) -> None:
        """Under another heading than its own, a column counts only if its cells suit."""
        for name in ("capacity", "calendar", "can_run"):
            for column in filter(table.distinct, table.extras.get(name, ())):
                if name == "can_run":
                    suits = column == self._can_run_column(table)
                elif name == "calendar":
                    suits = not table.distinct_names(column).isdisjoint(calendars)
                else:
                    suits = any(
                        fits([cell], keys.named(keys.RESOURCE, name)) for cell in table.distinct(column)
                    )
                if name in table.index:
                    table.note_extra(column, f"is ignored, since another column gives the {name}.")
                elif suits or table.ranks[column] <= OWN:
                    table.take(name, column, "how many can be in use at once" * (name == "capacity"))
                else:
                    table.note_extra(column, f"is ignored. {_IF_MEANT[name]}")
        if "capacity" in table.index and table.heading("resource") != "resource":
            drop_totals(table, [], "capacity", self.skills.people)
        if "can_run" in table.index:
            if table.ranks[column := table.index["can_run"]] > OWN:
                text = 'is read as the machines that each can run, which the heading "can_run" confirms.'
                table.note_extra(column, f"{text} If it is a remark, pass {table.own_flag(column, IGNORE)}.")
            self.skills.add_rows(table, "resource", "can_run", ())

    def _note_unused(self, sheets: Sequence[Sheet], listed: Collection[str]) -> None:
        for sheet in sheets:
            text = 'ignored: no operation needs what it lists. Add a table "Skills", or a column "needs".'
            self._diagnostics.note(sheet.location(), text)
        for each in self._columns:
            flag = each.table.own_flag(each.column, each.kind)
            step = 'head it "needs"' if each.mentions(listed) else 'list them in a table "Resources"'
            each.table.note_extra(
                each.column, f"is ignored. To plan those that it names, {step} or pass {flag}."
            )
