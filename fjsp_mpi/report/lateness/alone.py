"""Places a job and its subassemblies in the empty shop. A placement that is on time proves that it can be."""

from fjsp_mpi.model.options import Option
from fjsp_mpi.model.schedule import ScheduledOperation
from fjsp_mpi.model.schedule_measures import is_late
from fjsp_mpi.model.shop import Job, Operation
from fjsp_mpi.model.timing import ready_time
from fjsp_mpi.report.lateness.empty_shop import EmptyShop, MachineState
from fjsp_mpi.report.lateness.offers import Offers


class AlonePlacer:
    def __init__(self, empty: EmptyShop) -> None:
        self._empty, self._shop = empty, empty.shop

    def on_time(self, job: Job) -> list[ScheduledOperation] | None:
        """Rows of a late job and its subassemblies that meet its due date. None if no attempt does."""
        jobs = self._empty.with_subassemblies(job)
        most = max(map(self._shop.most_sublots, jobs))
        for sublots in dict.fromkeys([1, most, (most + 1) // 2, min(most, 2)]):
            rows = self.placed(jobs, sublots)
            if rows and not is_late(max(row.end for row in rows if row.job == job.name), job.due or 0.0):
                return rows
        return None

    def placed(self, jobs: list[Job], sublots: int) -> list[ScheduledOperation] | None:
        """One job after another. None if no resources were found for some operation."""
        states, offers = list(self._empty.states), Offers(self._empty, self._empty.claims, is_bound=False)
        ends: dict[str, float] = {}
        rows = []
        for job in jobs:
            sizes = self._sizes(job, sublots)
            reached = dict.fromkeys(sizes, self._empty.gate(job, ends))
            for position, operation in enumerate(job.operations, start=1):
                for sublot in sorted(sizes, key=reached.__getitem__):
                    row = self._empty.fixed.get((job.name, sublot, position))
                    if row is None:
                        blank = ScheduledOperation(job.name, sublot, position, sizes[sublot], None, 0, 0, 0)
                        ready = ready_time(operation, [reached[sublot]])
                        if (row := self._soonest(blank, operation, ready, states, offers)) is None:
                            return None
                    reached[sublot] = row.end
                    rows.append(row)
            ends[job.name] = max(reached.values())
        return rows

    def _sizes(self, job: Job, sublots: int) -> dict[int, float]:
        """As even as they can be."""
        if job.name in self._shop.kept_sizes:
            return self._shop.kept_sizes[job.name]
        count = min(sublots, self._shop.most_sublots(job))
        if self._shop.fractional_sublots or count == 1:
            return dict.fromkeys(range(1, count + 1), job.quantity / count)
        size, larger = divmod(job.quantity, count)
        return {sublot: size + (sublot <= larger) for sublot in range(1, count + 1)}

    def _soonest(
        self,
        blank: ScheduledOperation,
        operation: Operation,
        ready: float,
        states: list[MachineState],
        offers: Offers,
    ) -> ScheduledOperation | None:
        """The row that ends first. Its machine and its resources are then taken."""
        shop = self._shop

        def machine_offer(machine: int, option: Option) -> tuple[float, float]:
            (free, last), table = states[machine], shop.setups[machine]
            changeover = table.time(last[1] if last else None, operation.family) if table else 0.0
            is_set_up = last and (last[0].job, last[0].operation) == (blank.job, blank.operation)
            return free, changeover + (0.0 if is_set_up else option.setup_time)

        offer = offers.soonest(operation, blank.size, ready, machine_offer)
        if offer is None or offer.resources is None:
            return None
        index = offer.option.machine
        machine = None if index is None else shop.machines[index].name
        names = tuple(shop.resources[resource].name for resource in offer.resources)
        mode = offer.option.mode if shop.numbers_modes else None
        row = ScheduledOperation(*blank.key, blank.size, machine, *offer.times, names, mode)
        offers.hold(self._empty.staffing.claims(row, offer.option))
        if index is not None:
            states[index] = row.end, (row, operation.family)
        return row
