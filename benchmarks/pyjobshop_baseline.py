"""PyJobShop on CP-SAT, the baseline of the quality benchmark, for shops read from classic files."""

import time
from typing import Any

from ortools.sat.python import cp_model
from pyjobshop import Model
from pyjobshop.solvers.ortools.CPModel import CPModel

from fjsp_mpi.model.schedule import Schedule, ScheduledOperation
from fjsp_mpi.model.shop import Shop

Curve = list[tuple[float, float]]


class _Recorder(cp_model.CpSolverSolutionCallback):
    def __init__(self) -> None:
        super().__init__()
        self.began = time.monotonic()
        self.curve: Curve = []

    def on_solution_callback(self) -> None:
        self.curve.append((time.monotonic() - self.began, self.objective_value))


def solve(shop: Shop, seconds: float, workers: int, seed: int) -> tuple[Schedule | None, Curve]:
    """The best schedule, and (seconds, makespan) at each improvement. Building the model is not timed."""
    model = Model()
    machines = [model.add_machine(name=machine.name) for machine in shop.machines]
    places = []
    for job in shop.jobs:
        handle, previous = model.add_job(name=job.name), None
        for number, operation in enumerate(job.operations, start=1):
            task = model.add_task(handle)
            for machine, duration in operation.machines:
                model.add_mode(task, machines[machine], int(duration))
            if previous is not None:
                model.add_end_before_start(previous, task)
            previous = task
            places.append((job.name, number))

    # Model.solve takes no callback, so its CP-SAT model is solved here with the same parameters.
    cp: Any = CPModel(model.data())
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = workers
    solver.parameters.random_seed = seed
    recorder = _Recorder()
    if solver.solve(cp.model, recorder) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None, []
    rows = [
        ScheduledOperation(
            job, 1, number, 1, shop.machines[task.resources[0]].name, task.start, task.start, task.end
        )
        for (job, number), task in zip(places, cp._convert_to_solution(solver).tasks, strict=True)
    ]
    return Schedule(tuple(rows)), recorder.curve
