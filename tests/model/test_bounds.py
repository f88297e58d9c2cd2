from dataclasses import replace

import pytest

from fjsp_mpi import solve
from fjsp_mpi.model import bounds
from fjsp_mpi.model.bounds import earliest_ends, makespan_lower_bound
from fjsp_mpi.model.features import Feature
from fjsp_mpi.model.shop import Job, Machine, Operation, SetupTable, Shop
from tests.islands import new_island
from tests.model.new_feature import PLAIN, with_new_operation_field, with_operation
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


def test_a_family_follows_itself_only_if_it_runs_twice():
    table = SetupTable(("a", "b"), [9, 9], [[0, 5], [5, 0]])
    for families, bound in (("ab", 12), ("aa", 2)):
        shop = classic(1, [{0: 1}], [{0: 1}])
        jobs = tuple(
            replace(job, operations=(Operation(family, ((0, 1),)),))
            for job, family in zip(shop.jobs, families, strict=True)
        )
        assert makespan_lower_bound(replace(shop, jobs=jobs, setups=(table,))) == bound


def test_a_feature_that_is_not_listed_gets_the_trivial_bounds(monkeypatch):
    shop = with_operation(PLAIN, lag=2)
    assert (makespan_lower_bound(shop), earliest_ends(shop)) == (7, [7])
    monkeypatch.setattr(bounds, "VALID_FOR", bounds.VALID_FOR - {Feature.LAGS})
    assert (makespan_lower_bound(shop), earliest_ends(shop)) == (0, [0])


@pytest.mark.parametrize(("batch", "bound", "stop_reason"), [(None, 5, "lower_bound"), (4, 0, "generations")])
def test_no_bound_stops_a_run_with_an_unknown_feature(batch, bound, stop_reason):
    shop = with_new_operation_field(PLAIN, "batch", batch)
    run = solve(shop, generations=3)
    assert (run.lower_bound, run.stop_reason) == (bound, stop_reason)
