from dataclasses import replace

import pytest

from fjsp_mpi.model.bounds import makespan_lower_bound
from fjsp_mpi.model.objectives import OBJECTIVES, always_zero
from fjsp_mpi.model.shop import Job, Machine, Operation, SetupTable, Shop
from fjsp_mpi.search.to_schedule import schedule_of
from tests.islands import new_island, random_chromosomes
from tests.shops import random_shop


def classic(machines, *routes):
    jobs = tuple(
        Job(f"J{index}", tuple(Operation("a", tuple(step.items())) for step in route))
        for index, route in enumerate(routes)
    )
    return Shop("classic", tuple(Machine(f"M{index}") for index in range(machines)), jobs, (None,) * machines)


@pytest.mark.parametrize(
    ("shop", "bound"),
    [
        (classic(2, [{0: 3, 1: 5}, {0: 9, 1: 4}]), 7),  # the route
        (classic(3, *[[{0: 3, 1: 3}]] * 5), 8),  # the load of two machines, rounded up
        (classic(3, *[[{0: 2.5, 1: 2.5}]] * 3), 3.75),  # not rounded
        (classic(3, [{1: 5}, {0: 4}], [{2: 5}, {0: 4}], [{0: 1}]), 13),  # one machine's late arrivals
    ],
)
def test_known_bounds(shop, bound):
    assert makespan_lower_bound(shop) == bound


def test_bound_counts_releases_and_setups_but_no_cancelled_job():
    shop = classic(2, *[[{0: 10, 1: 10}]] * 4)
    assert makespan_lower_bound(replace(shop, machines=(Machine("A"), Machine("B", 20)))) == 30
    jobs = tuple(Job(name, (Operation(name, ((0, 10.0),), detached=True),)) for name in "ab")
    table = SetupTable(("a", "b"), [7, 7], [[0, 5], [5, 0]])
    assert makespan_lower_bound(Shop("setups", (Machine("A"),), jobs, (table,))) == 30
    shop = classic(2, [{0: 1000}], [{0: 1, 1: 3}])
    assert (
        makespan_lower_bound(replace(shop, jobs=(replace(shop.jobs[0], cancelled=True), shop.jobs[1]))) == 1
    )


def test_no_search_undercuts_the_bound_and_many_reach_it():
    reached = 0
    for seed in range(250):
        shop = random_shop(seed, jobs=4, operations=3)
        _, island = new_island(shop, generations=12, objectives=["makespan"])
        island.evolve(12)
        assert makespan_lower_bound(shop) <= island.record().best + 1e-6, seed
        reached += makespan_lower_bound(shop) >= island.record().best - 1e-6
    assert reached > 60


def test_objectives_called_always_zero_are_zero():
    seen = set()
    for seed in range(100):
        shop = random_shop(seed)
        tables, _, chromosomes = random_chromosomes(shop, 1, seed)
        values = schedule_of(tables, shop, chromosomes).objectives
        assert all(values[name] == 0 for name in always_zero(shop)), seed
        seen |= set(always_zero(shop))
    assert seen == {*OBJECTIVES[5:7], *OBJECTIVES[9:]}
