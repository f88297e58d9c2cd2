from dataclasses import replace

import pytest

from fjsp_mpi.model.objectives import DEFINITIONS, OBJECTIVES, STABILITY, always_zero, objective_values
from fjsp_mpi.model.schedule import Schedule
from fjsp_mpi.model.schedule import ScheduledOperation as Row
from fjsp_mpi.model.shop import Job, Machine, Operation, Shop
from fjsp_mpi.model.verifier import verify
from fjsp_mpi.search.to_schedule import schedule_of
from tests.islands import random_chromosomes
from tests.shops import mixed_shop


def test_stability_is_declared_last():
    assert tuple(DEFINITIONS) == (*OBJECTIVES, STABILITY)


def test_objectives_called_always_zero_are_zero():
    seen = set()
    for seed in range(100):
        shop = mixed_shop(seed)
        tables, _, chromosomes = random_chromosomes(shop, 1, seed)
        values = schedule_of(tables, shop, chromosomes).objectives
        assert all(values[name] == 0 for name in always_zero(shop)), seed
        seen |= set(always_zero(shop))
    assert seen == {name for name, objective in DEFINITIONS.items() if objective.zero_if}


ROUTE = (Operation("a", ((0, 10.0),)),)
JOBS = (
    Job("Part", ROUTE, due=6, priority=100),  # ends at 10
    Job("Punctual", ROUTE, due=20, priority=0.5, subassemblies=(0,)),
    Job("Split", ROUTE, quantity=2, max_sublots=2, due=31, tardiness_weight=0, priority=3),  # at 30 and 40
    Job("Undated", ROUTE),
    Job("Cancelled", ROUTE, due=0, cancelled=True),
)
SHOP = Shop("shop", (Machine("M"),), JOBS, (None,))
ROWS = tuple(
    Row(job, sublot, 1, 1, "M", 10 * index, 10 * index, 10 * index + 10)
    for index, (job, sublot) in enumerate(
        [("Part", 1), ("Punctual", 1), ("Split", 1), ("Split", 2), ("Undated", 1)]
    )
)


@pytest.mark.parametrize(
    ("name", "value", "wrong"),
    [
        ("late_jobs", 2, 3),  # a job that ends at its due date is on time
        ("max_tardiness", 9, 4),  # whatever the job's weight
        ("weighted_completion", 0.5 * 20 + 3 * 40 + 50, 1180),  # without the subassembly
    ],
)
def test_the_verifier_accepts_only_the_right_value(name, value, wrong):
    assert verify(SHOP, Schedule(ROWS, {name: value})) == []
    assert [(each.rule, each.where) for each in verify(SHOP, Schedule(ROWS, {name: wrong}))] == [
        ("objective", name)
    ]


@pytest.mark.parametrize(
    ("due", "late_jobs", "tardiness"), [(50, 0, 0), (10 - 1e-9, 0, 1e-9), (9.999, 1, 0.001)]
)
def test_rounding_makes_no_job_late_and_earliness_is_no_tardiness(due, late_jobs, tardiness):
    values = objective_values(replace(SHOP, jobs=(replace(JOBS[0], due=due),)), ROWS[:1])
    assert (values["late_jobs"], values["max_tardiness"]) == (late_jobs, pytest.approx(tardiness))
