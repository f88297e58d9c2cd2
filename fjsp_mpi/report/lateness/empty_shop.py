"""The shop as a job finds it with no other job in it. Releases, hours and fixed work still hold."""

from fjsp_mpi.model.machine_sequence import FamilyRow, fixed_sequences
from fjsp_mpi.model.shop import Job
from fjsp_mpi.report.lateness.open_time import OpenTimes
from fjsp_mpi.report.plan import Plan

MachineState = tuple[float, FamilyRow | None]
"""When a machine is free, and what it ran last."""


class EmptyShop:
    def __init__(self, plan: Plan, hours: OpenTimes) -> None:
        self.shop = shop = plan.shop
        self.now = plan.now or 0.0
        self.hours, self.staffing = hours, plan.staffing
        self.fixed = {row.key: row for row in shop.replan.fixed} if shop.replan else {}
        claims = (claim for row in self.fixed.values() for claim in plan.staffing.claims(row))
        self.claims = [claim for claim in claims if claim.end > self.now]
        """What fixed work holds in the time of the new plan."""
        self.states: list[MachineState] = []
        past = fixed_sequences(shop)
        for machine in shop.machines:
            done = past.get(machine.name, [])
            free = max(machine.release, self.now, *(row.end for row, _ in done))
            self.states.append((free, done[-1] if done else None))
        self._job_index = plan.job_index
        self._places = {index: place for place, index in enumerate(shop.assembly_order)}

    def with_subassemblies(self, job: Job) -> list[Job]:
        """The job last, and each of the others after its own subassemblies."""
        found, waiting = set(), [self._job_index[job.name]]
        while waiting:
            if (index := waiting.pop()) not in found:
                found.add(index)
                waiting += self.shop.jobs[index].subassemblies
        return [self.shop.jobs[index] for index in sorted(found, key=self._places.__getitem__)]

    def gate(self, job: Job, ends: dict[str, float]) -> float:
        """When its release has come and its subassemblies have ended."""
        return max([job.release, *(ends[self.shop.jobs[part].name] for part in job.subassemblies)])
