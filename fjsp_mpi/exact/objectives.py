"""The objectives as linear expressions. Each has a method of its name, and is built only if in use."""

from collections.abc import Iterable, Mapping
from functools import cached_property

from fjsp_mpi.exact.formulation import Formulation
from fjsp_mpi.exact.variables import Variable
from fjsp_mpi.exact.windows import late_allowance, objective_bounds
from fjsp_mpi.model.bounds import earliest_ends
from fjsp_mpi.model.objectives import OBJECTIVES


class ObjectiveExpressions:
    """Every expression is at least its objective's value, and equals it when it is minimized."""

    def __init__(self, model: Formulation) -> None:
        self.model = model
        self.shop = model.shop

    @classmethod
    def covers(cls, name: str) -> bool:
        return name in OBJECTIVES and hasattr(cls, name)

    def weighted_sum(self, weights: Mapping[str, float]) -> Variable:
        return self.model.total(weight * getattr(self, name)() for name, weight in weights.items() if weight)

    def makespan(self) -> Variable:
        makespan = self._largest("makespan", self._job_ends, objective_bounds(self.shop)["makespan"])
        for machine in range(len(self.shop.machines)):
            self.model.require(makespan >= self._machine_span(machine))
        return makespan

    def max_sublot_flowtime(self) -> Variable:
        lots = (lot for lots in self.model.lots for lot in lots)
        return self._largest("max_sublot_flowtime", (lot.end - lot.entry for lot in lots))

    def total_sublot_flowtime(self) -> Variable:
        model, flowtimes = self.model, []
        for job, lots in zip(self.shop.jobs, model.lots, strict=True):
            waits = sum(o.outsourced or 0.0 for o in job.operations) + sum(o.lag for o in job.operations[1:])
            # An unused sublot has no work, but it still sits out its lags and lead times.
            for lot in lots:
                work = model.total(time for task in lot.tasks for time in task.processing.values())
                bounds = (lot.end - lot.entry - model.horizon * (1 - lot.used), work + waits * lot.used)
                flowtimes.append(self._largest(f"flowtime_{lot.tasks[0].name}", bounds))
        return model.total(flowtimes)

    def max_job_flowtime(self) -> Variable:
        return self._largest("max_job_flowtime", self._job_flowtimes)

    def total_job_flowtime(self) -> Variable:
        return self.model.total(self._job_flowtimes)

    def max_finish_separation(self) -> Variable:
        return self._largest("max_finish_separation", self._separations)

    def total_finish_separation(self) -> Variable:
        return self.model.total(self._separations)

    def max_workload(self) -> Variable:
        return self._largest("max_workload", self._workloads)

    def total_workload(self) -> Variable:
        return self.model.total(self._workloads)

    def workload_difference(self) -> Variable:
        if not self._workloads:
            return self.model.total([])
        least = self._least("least_workload", self._workloads)
        return self._largest("workload_difference", (load - least for load in self._workloads))

    def asap_makespan(self) -> Variable:
        return self._largest("asap_makespan", self._asap_ends)

    def asap_total_completion(self) -> Variable:
        return self.model.total(self._asap_ends)

    def earliness_tardiness(self) -> Variable:
        earliness = [
            job.earliness_weight * self._earliness(index, job.due)
            for index, job in enumerate(self.shop.jobs)
            if job.due is not None and job.earliness_weight
        ]
        return self._tardiness + self.model.total(earliness)

    def total_tardiness(self) -> Variable:
        return self._tardiness

    def total_setup(self) -> Variable:
        return self.model.total(setup for task in self.model.tasks for setup in task.setup.values())

    def late_jobs(self) -> Variable:
        model, flags = self.model, []
        for index, job in enumerate(self.shop.jobs):
            latest = model.lots[index][0].tasks[-1].window.latest_end
            if job.due is not None and latest > job.due:
                most = late_allowance(job.due * model.unit) / model.unit
                model.allowances.append(allowance := model.real(f"rounding_j{index + 1}", 0, most))
                flags.append(late := model.integer(f"late_j{index + 1}"))
                model.require(self._job_ends[index] <= job.due + allowance + (latest - job.due) * late)
        return model.total(flags)

    def max_tardiness(self) -> Variable:
        jobs = zip(self.shop.jobs, self._job_ends, strict=True)
        return self._largest("max_tardiness", (end - job.due for job, end in jobs if job.due is not None))

    def weighted_completion(self) -> Variable:
        finals = (index for index in range(len(self.shop.jobs)) if index not in self.shop.subassemblies)
        return self.model.total(self.shop.jobs[index].priority * self._job_ends[index] for index in finals)

    def total_cost(self) -> Variable:
        machines = (each.cost_rate * self._busy_time(index) for index, each in enumerate(self.shop.machines))
        return self.model.total([*machines, *(cost for task in self.model.tasks for cost in task.costs)])

    def _largest(self, name: str, values: Iterable[Variable], lower_bound: float = 0.0) -> Variable:
        largest = self.model.real(name, lower_bound)
        for value in values:
            self.model.require(largest >= value)
        return largest

    def _least(self, name: str, values: Iterable[Variable]) -> Variable:
        least = self.model.real(name)
        for value in values:
            self.model.require(least <= value)
        return least

    @cached_property
    def _job_ends(self) -> list[Variable]:
        return [
            self._largest(f"end_j{index + 1}", (lot.end for lot in lots), earliest)
            for index, (lots, earliest) in enumerate(
                zip(self.model.lots, earliest_ends(self.shop), strict=True)
            )
        ]

    @cached_property
    def _asap_ends(self) -> list[Variable]:
        return [end for index, end in enumerate(self._job_ends) if self.shop.is_asap(index)]

    @cached_property
    def _job_flowtimes(self) -> list[Variable]:
        return [
            self._job_ends[index] - self._least(f"entry_j{index + 1}", (lot.entry for lot in lots))
            for index, lots in enumerate(self.model.lots)
        ]

    @cached_property
    def _separations(self) -> list[Variable]:
        separations = []
        for index, lots in enumerate(self.model.lots):
            ends = (lot.end + self.model.horizon * (1 - lot.used) for lot in lots)
            separations.append(self._job_ends[index] - self._least(f"first_end_j{index + 1}", ends))
        return separations

    @cached_property
    def _workloads(self) -> list[Variable]:
        return [machine.release + self._busy_time(index) for index, machine in enumerate(self.shop.machines)]

    @cached_property
    def _tardiness(self) -> Variable:
        return self.model.total(
            job.tardiness_weight * self._largest(f"tardiness_j{index + 1}", [self._job_ends[index] - job.due])
            for index, job in enumerate(self.shop.jobs)
            if job.due is not None
        )

    def _earliness(self, index: int, due: float) -> Variable:
        """Measured from one used sublot of the solver's choice, which is best the one that ends last."""
        model, lots = self.model, self.model.lots[index]
        lasts = [model.integer(f"last_{lot.tasks[-1].name}") for lot in lots]
        model.require(model.total(lasts) == 1)
        for lot, last in zip(lots, lasts, strict=True):
            model.require(last <= lot.used)
        return self._largest(
            f"earliness_j{index + 1}", (due * last - lot.end for lot, last in zip(lots, lasts, strict=True))
        )

    def _busy_time(self, machine: int) -> Variable:
        tasks = self.model.candidates[machine]
        return self.model.total(task.processing[machine] + task.setup[machine] for task in tasks)

    def _machine_span(self, machine: int) -> Variable:
        """A cut: the machine's wait for its first task, its work, and what must follow its last task."""
        model, release = self.model, self.shop.machines[machine].release
        tasks = model.candidates[machine]
        if machine not in model.chained:
            # The machine may stay unused, and then its release holds nothing back.
            wait = min((max(release, task.earliest_setup) for task in tasks), default=0.0)
            idle = wait + min((task.window.tail for task in tasks), default=0.0)
            in_use = self._largest(f"in_use_m{machine + 1}", (task.runs_on[machine] for task in tasks))
            return self._busy_time(machine) + idle * in_use
        terms = [task.window.tail * task.runs_on[machine] for task in tasks]
        for (on, before, task), arc in model.follows.items():
            if on == machine:
                terms.append((-before.window.tail if before else max(release, task.earliest_setup)) * arc)
        return self._busy_time(machine) + model.total(terms)
