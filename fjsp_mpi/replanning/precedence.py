"""Which rows of a valid plan wait for which."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from fjsp_mpi.model.schedule import ScheduledOperation
from fjsp_mpi.model.shop import Shop, topological_order
from fjsp_mpi.replanning.events import RowKey


class Precedence:
    def __init__(self, shop: Shop, rows: Sequence[ScheduledOperation]) -> None:
        self.supplies = _supplies(shop, rows)
        """The rows whose output each row needs: the one before it, or the last of every subassembly."""
        self._before = {key: list(keys) for key, keys in self.supplies.items()}
        self.previous_on_machine: dict[RowKey, RowKey] = {}
        last_on: dict[str, RowKey] = {}
        for row in (ordered := _in_running_order(shop, rows)):
            if row.machine is not None:
                if previous := last_on.get(row.machine):
                    self.previous_on_machine[row.key] = previous
                    self._before[row.key].append(previous)
                last_on[row.machine] = row.key
        number = {row.key: index for index, row in enumerate(ordered)}
        order = topological_order([[number[key] for key in self._before[row.key]] for row in ordered])
        assert len(order) == len(ordered), "the rows of a valid plan wait for each other in no cycle"
        starts: dict[RowKey, float] = {}
        for row in (rows := [ordered[index] for index in order]):
            starts[row.key] = max([row.start, *(starts[key] for key in self._before[row.key])])
        self.rows = sorted(rows, key=lambda row: starts[row.key]) if shop.resources else rows
        """Each after all that it waits for, on its route and on its machine. With resources they are in the
        order of their starts, so a row comes before those that its overrun would keep waiting."""

    def with_all_before(self, keys: Iterable[RowKey]) -> set[RowKey]:
        found = set(keys)
        for row in reversed(self.rows):
            if row.key in found:
                found.update(self._before[row.key])
        return found


def _supplies(shop: Shop, rows: Sequence[ScheduledOperation]) -> dict[RowKey, list[RowKey]]:
    jobs = {job.name: job for job in shop.jobs}
    last_rows: dict[str, list[RowKey]] = defaultdict(list)
    for row in rows:
        if row.operation == len(jobs[row.job].operations):
            last_rows[row.job].append(row.key)
    parts = {
        job.name: [key for part in job.subassemblies for key in last_rows[shop.jobs[part].name]]
        for job in shop.jobs
    }
    return {
        row.key: [(row.job, row.sublot, row.operation - 1)] if row.operation > 1 else parts[row.job]
        for row in rows
    }


def _in_running_order(shop: Shop, rows: Sequence[ScheduledOperation]) -> list[ScheduledOperation]:
    """By time. Rows of no length at one instant keep the order of the list, which decides their setups,
    unless that order breaks the routes."""
    positions = {row.key: position for position, row in enumerate(shop.replan.fixed)} if shop.replan else {}
    rows = sorted(rows, key=lambda row: positions.get(row.key, len(positions)))
    supplies, seen = _supplies(shop, rows), set[RowKey]()
    for row in rows:
        if not seen.issuperset(supplies[row.key]):
            level = {shop.jobs[job].name: position for position, job in enumerate(shop.assembly_order)}
            rows = sorted(rows, key=lambda row: (level[row.job], row.operation))
            break
        seen.add(row.key)
    return sorted(rows, key=lambda row: (round(row.setup_start, 6), round(row.end, 6)))
