"""What the searches reach within fixed generation budgets, which repeat exactly."""

import random
from dataclasses import replace

import pytest

from fjsp_mpi.formats import load_shop
from fjsp_mpi.generator.options import ShopOptions
from fjsp_mpi.generator.random_shop import generate, generate_preset
from fjsp_mpi.model.settings import Hybrid
from fjsp_mpi.model.shop import Calendar, Job, Machine, Operation, Shop
from tests.islands import new_island
from tests.shops import DATA


def reached(shop, generations, **changes):
    _, island = new_island(shop, generations=generations, scaling="none", **changes)
    island.evolve(generations)
    return island.record().best


@pytest.mark.parametrize(("name", "optimum"), [("setups", 1356.25), ("assembly", 1038)])
def test_hybrid_finds_the_proven_optima(name, optimum):
    assert reached(load_shop(DATA / f"{name}.yaml"), 1000) == optimum


@pytest.mark.parametrize(
    ("algorithm", "population", "generations"), [("hybrid", 16, 300), ("2sga", 1000, 500)]
)
def test_lot_streaming_beats_the_thesis(algorithm, population, generations):
    shop = load_shop(DATA / "lot_streaming.yaml")
    assert reached(shop, generations, algorithm=algorithm, population=population) <= 2603.8


def test_hybrid_leads_2sga_which_leads_rga():
    shop = generate_preset("setups-20x10", 3)
    genetic = [reached(shop, 200, algorithm=name) for name in ("2sga", "rga")]
    assert reached(shop, 40) < genetic[0] < genetic[1]


@pytest.mark.parametrize("part", vars(Hybrid()))
def test_each_part_of_hybrid_can_be_switched_off(part):
    # Large enough that polished seeds differ, and small enough to breed from them soon.
    shop = generate(ShopOptions(jobs=10, machines=5, operations=(4, 5), alternatives=(2, 3)), 1)
    shop = load_shop(DATA / "lot_streaming.yaml") if part in ("annealing", "diversity") else shop

    def state(parts):
        _, island = new_island(shop, generations=150, hybrid=parts)
        island.evolve(150)
        return island.state()["population/order"].tobytes()

    assert state({part: False}) != state({})


@pytest.mark.parametrize("algorithm", ["hybrid", "2sga"])
def test_delays_meet_a_late_due_date_unless_switched_off(algorithm):
    shop = Shop("late", (Machine("M"),), (Job("J", (Operation("a", ((0, 10.0),)),), due=500),), (None,))
    changes = {"algorithm": algorithm, "objectives": ["earliness_tardiness"]}
    assert reached(shop, 50, **changes) == 0
    assert reached(shop, 50, delays=False, **changes) == 490
    indifferent = replace(shop, jobs=(replace(shop.jobs[0], earliness_weight=0),))
    assert reached(indifferent, 0, **changes) == 0


def test_due_dates_at_a_makespan_that_the_search_finds_are_met():
    shop = generate(ShopOptions(jobs=12, machines=6, operations=(5, 7), alternatives=(1, 3)), 4)
    due = 1.01 * reached(shop, 150, objectives=["makespan"])
    shop = replace(shop, jobs=tuple(replace(job, due=due) for job in shop.jobs))
    assert reached(shop, 0, objectives=["total_tardiness"]) > 0
    assert reached(shop, 150, objectives=["total_tardiness"]) == 0


def test_work_that_only_just_fits_two_days_does_not_spill_into_a_third():
    """Three saws have two shifts of 301 minutes each, for cuts that were drawn to make six times 300."""
    draw, jobs = random.Random(3), []
    for _ in range(6):
        first, second = draw.randint(61, 119), draw.randint(61, 119)
        for length in (first, second, 300 - first - second):
            cut = Operation("cut", tuple((saw, float(length)) for saw in range(3)))
            jobs.append(Job(f"J{len(jobs)}", (cut,)))
    days = Calendar("days", tuple((1440.0 * day, 1440.0 * day + 301) for day in range(5)))
    saws = tuple(Machine(f"Saw {number}", calendar="days") for number in range(3))
    shop = Shop("saws", saws, tuple(jobs), (None,) * 3, time_unit="minutes", calendars=(days,))
    assert reached(shop, 0) > 2 * 1440
    assert max(reached(shop, 500, seed=seed) for seed in range(3)) <= 1440 + 301
