"""Joins frePPLe's tables "operation" and "operation resource" into routings per product.

A routing is an operation of the type "routing", and its steps name it as their owner. A step takes its
"duration" plus a "duration per unit" for each unit, and its "priority" is its place in the routing.
"""

from fjsp_mpi.formats.problems import shown
from fjsp_mpi.formats.sheets.headings import Columns, folded
from fjsp_mpi.formats.sheets.sheet import SheetRow
from fjsp_mpi.formats.sheets.table import SheetTable

LOADS = "Operation resources"
OPERATIONS = Columns(
    {
        "task": ("name",),
        "type": (),
        "product": ("item", "item id"),
        "routing": ("owner", "owner id"),
        "sequence": ("priority",),
        "fixed_time": ("duration",),
        "time": ("duration per unit", "duration per"),
    },
    ["task", "product", "time"],
    {"time": ("fixed_time",)},
)
LOAD_COLUMNS = Columns(
    {"operation": ("operation id",), "machine": ("resource", "resource id"), "name": ()},
    ["operation", "machine"],
)


def is_loads(title: str) -> bool:
    return folded(title) in ("operationresource", "operationresources", "load", "loads")


def is_operations(title: str) -> bool:
    return folded(title) in ("operation", "operations")


def join_loads(operations: SheetTable, loads: SheetTable | None) -> None:
    """Leaves one row for each step and resource. A step that needs no resource only takes time."""
    resources = _resources(loads) if loads else {}
    by_name = {operations.name(row, "task"): row for row in operations.rows}
    width, rows = len(operations.header.cells), []
    added = ("product", "routing", "machine", "outsourced")
    for row in operations.rows:
        if folded(row.cell(operations.index.get("type"))) in ("routing", "alternate", "split"):
            continue
        name, owner = operations.name(row, "task"), operations.name(row, "routing")
        product = operations.name(by_name.get(owner, row), "product") or operations.name(row, "product")
        # The options of an alternate operation are routings of their own, not steps.
        is_step = owner and folded(by_name.get(owner, row).cell(operations.index.get("type"))) != "alternate"
        start = [*row.cells, *[None] * (width - len(row.cells)), product or owner or name]
        start.append(owner if is_step else name)
        if machines := resources.get(name) or resources.get(owner):
            rows += [SheetRow(row.number, [*start, machine]) for machine in machines]
        else:
            rows.append(_wait(operations, row, start))
    operations.rows = rows
    for offset, name in enumerate(added):
        if name in operations.index:
            operations.remarks[operations.index[name]] = name
        operations.index[name], operations.rivals[name] = width + offset, [width + offset]
    for name in {"time", "fixed_time", "outsourced"} & operations.index.keys():
        operations.units[operations.index[name]] = "seconds"


def _wait(table: SheetTable, row: SheetRow, cells: list[object]) -> SheetRow:
    if str(row.cell(table.index.get("time")) or 0).strip("0:. "):
        text = (
            "this step has a duration per unit, but no resource. Give it one among the operation resources."
        )
        table.diagnostics.problem(table.location(row, "time"), text)
    for name in {"time", "fixed_time"} & table.index.keys():
        cells[table.index[name]] = None
    return SheetRow(row.number, [*cells, None, row.cell(table.index.get("fixed_time")) or 0])


def _resources(loads: SheetTable) -> dict[str | None, list[str]]:
    """Rows of one name are alternatives. Any others are needed at the same time, which no shop can say."""
    resources: dict[str | None, list[str]] = {}
    first_rows: dict[str, SheetRow] = {}
    for row in loads.rows:
        operation, machine = loads.required_name(row, "operation"), loads.required_name(row, "machine")
        if operation and machine:
            first, group = first_rows.setdefault(operation, row), loads.name(row, "name")
            if first is row or (group and group == loads.name(first, "name")):
                resources.setdefault(operation, []).append(machine)
            else:
                loads.diagnostics.note(
                    loads.location(row, "machine"),
                    f"{shown(operation)} runs on {shown(resources[operation][0])}, and its need for"
                    f' {shown(machine)} too is not planned. If either will do, give both rows one "name".',
                )
    return resources
