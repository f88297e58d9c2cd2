import random
from dataclasses import replace

import pytest

from fjsp_mpi.errors import InputError
from fjsp_mpi.model.bounds import makespan_lower_bound
from fjsp_mpi.model.objectives import OBJECTIVES, objective_names
from fjsp_mpi.model.schedule import ScheduledOperation as Row
from fjsp_mpi.model.shop import Job, Machine, Operation, Replan, Shop
from fjsp_mpi.model.verifier import verify
from fjsp_mpi.search.to_schedule import schedule_of
from tests.islands import new_island, random_chromosomes
from tests.shops import mixed_shop, random_shop, with_hours

ALGORITHMS = ["hybrid", "2sga", "rga"]


def planned_shop(seed):
    """A shop and some valid plan for it, with waits."""
    shop = with_hours(mixed_shop(seed), seed) if seed % 2 else mixed_shop(seed)
    tables, _, chromosomes = random_chromosomes(shop, 1, seed)
    chromosomes["timing"] = seed % 32
    return shop, schedule_of(tables, shop, chromosomes)


def best(shop, generations, **changes):
    tables, island = new_island(shop, generations=generations, population=6, scaling="none", **changes)
    island.evolve(generations)
    schedule = schedule_of(tables, shop, island.champion())
    assert verify(shop, schedule) == [], shop.name
    return schedule


def test_first_population_holds_the_earlier_plan_exactly():
    for seed in range(200):
        shop, plan = planned_shop(seed)
        shop = replace(shop, replan=Replan(plan.operations, machine_change=5))
        assert best(shop, 0, objectives=["stability"]).objectives == pytest.approx(
            {**plan.objectives, "stability": 0}, abs=1e-5
        ), seed


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_work_after_a_cut_is_valid_and_no_worse(algorithm):
    for seed in range(120):
        rng, (shop, plan) = random.Random(seed), planned_shop(seed)
        now = rng.uniform(0, plan.objectives["makespan"] * 1.05)
        # A detached setup can begin before the work ahead of it, so processing starts mark the cut.
        fixed = tuple(row for row in plan.operations if row.start < now)
        now = min([now, *(row.setup_start for row in plan.operations if row not in fixed)])
        shop = replace(shop, replan=Replan(plan.operations, fixed, now, 5))
        names = ["makespan"] if seed % 3 == 0 else [*rng.sample(OBJECTIVES, 2), "stability"][: 2 + seed % 2]
        schedule = best(shop, 6, algorithm=algorithm, objectives=names)
        assert set(fixed) <= set(schedule.operations)
        before = sum(plan.objectives.get(name, 0) for name in names)
        assert sum(schedule.objectives[name] for name in names) <= before + 1e-5, seed
        assert makespan_lower_bound(shop) <= schedule.objectives["makespan"] + 1e-6, seed


def test_a_plan_for_another_shop_gives_a_valid_start():
    for seed in range(150):
        _, plan = planned_shop(seed + 1000)
        shop = replace(random_shop(seed), replan=Replan(plan.operations, machine_change=3))
        schedule = best(shop, seed % 3, objectives=["stability", "makespan"])
        assert len(schedule.objectives) == len(objective_names(shop))


def test_cancelled_job_keeps_only_its_fixed_work():
    checked = 0
    for seed in range(100):
        shop = random_shop(seed, features=["setups", "sublots", "dues"])
        plan = best(shop, 0)
        fixed = tuple(row for row in plan.operations if row.start < plan.objectives["makespan"] / 2)
        if len(shop.jobs) > 1 and any(row.job == "J1" for row in fixed):
            jobs = (replace(shop.jobs[0], cancelled=True), *shop.jobs[1:])
            shop = replace(
                shop, jobs=jobs, replan=Replan(plan.operations, fixed, plan.objectives["makespan"] / 2)
            )
            rows = best(shop, 3, objectives=["total_workload", "stability"]).operations
            assert {row for row in rows if row.job == "J1"} == {row for row in fixed if row.job == "J1"}
            checked += 1
    assert checked > 30


def test_first_population_also_routes_work_around_new_downtime():
    step = Operation("a", ((0, 10.0), (1, 12.0)))
    jobs = (Job("Early", (step,)), Job("Late", (step,)))
    plan = (Row("Early", 1, 1, 1, "A", 0, 0, 10), Row("Late", 1, 1, 1, "A", 50, 50, 60))
    machines = (Machine("A", downtime=((40, 1000),)), Machine("B"))
    shop = Shop("broken", machines, jobs, (None, None), replan=Replan(plan, machine_change=1))
    kept = best(shop, 0, objectives=["stability"]).objectives["stability"]
    assert kept <= 1  # the blocked row keeps its start, on the other machine


def test_a_plan_that_cannot_be_beaten_does_not_move():
    jobs = tuple(Job(f"J{number}", (Operation("a", ((0, 10.0), (1, 10.0))),)) for number in range(8))
    starts = [(f"J{number}", "AB"[number % 2], 10 * (number // 2)) for number in range(8)]
    plan = tuple(Row(job, 1, 1, 1, machine, start, start, start + 10) for job, machine, start in starts)
    shop = Shop(
        "twins", (Machine("A"), Machine("B")), jobs, (None, None), replan=Replan(plan, machine_change=1)
    )
    assert best(shop, 30, objectives=["weighted_completion"]).objectives["stability"] == 0


def test_stability_needs_an_earlier_plan():
    with pytest.raises(InputError, match="stability: needs an earlier plan"):
        new_island(random_shop(0), objectives=["stability"])
