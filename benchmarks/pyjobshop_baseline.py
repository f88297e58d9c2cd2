"""PyJobShop on CP-SAT, the baseline of the quality benchmark, for classic shops, with or without workers."""

import time
from itertools import product
from typing import Any

from ortools.sat.python import cp_model
from pyjobshop import Model
from pyjobshop.solvers.ortools.CPModel import CPModel

from fjsp_mpi.model.features import Feature, unsupported_fields
from fjsp_mpi.model.options import Option, options_of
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
    if lacking := unsupported_fields(shop, {Feature.RESOURCES, Feature.MODE_CHOICES}):
        raise SystemExit(f"{shop.name}: the PyJobShop baseline does not model {', '.join(sorted(lacking))}.")
    model = Model()
    machines = [model.add_machine(name=machine.name) for machine in shop.machines]
    resources = [
        model.add_machine(name=each.name) if each.capacity == 1 else model.add_renewable(int(each.capacity))
        for each in shop.resources
    ]
    places: list[tuple[str, int]] = []
    modes: list[tuple[Option, tuple[int, ...]]] = []
    for job in shop.jobs:
        handle, previous = model.add_job(name=job.name), None
        for number, operation in enumerate(job.operations, start=1):
            task = model.add_task(handle)
            for option in options_of(operation):
                assert option.machine is not None
                for team in product(*(need.one_of for need in option.needs)):
                    held = [machines[option.machine], *(resources[index] for index in team)]
                    amounts = zip(team, option.needs, strict=True)
                    demands = [
                        0,
                        *(int(need.amount) * (shop.resources[at].capacity > 1) for at, need in amounts),
                    ]
                    model.add_mode(task, held, int(option.time), demands)
                    modes.append((option, team))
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
    rows = []
    for (job, number), task in zip(places, cp._convert_to_solution(solver).tasks, strict=True):
        option, team = modes[task.mode]
        machine, names = (
            shop.machines[option.machine or 0].name,
            tuple(shop.resources[at].name for at in team),
        )
        mode = option.mode if shop.numbers_modes else None
        rows.append(
            ScheduledOperation(job, 1, number, 1, machine, task.start, task.start, task.end, names, mode)
        )
    return Schedule(tuple(rows)), recorder.curve
