import random
from dataclasses import replace
from itertools import count, islice

import pytest

from fjsp_mpi import solve
from fjsp_mpi.model import bounds
from fjsp_mpi.model.bounds import earliest_ends, makespan_lower_bound
from fjsp_mpi.model.features import Feature
from fjsp_mpi.model.schedule import ScheduledOperation as Row
from fjsp_mpi.model.shop import Job, Machine, Mode, Operation, Replan, SetupTable, Shop
from fjsp_mpi.search.to_schedule import schedule_of
from tests.exact.enumeration import combinations_to_try, enumerated_optimum
from tests.islands import new_island, random_chromosomes
from tests.model.new_feature import PLAIN, with_new_operation_field, with_operation
from tests.shops import mixed_shop, random_shop, with_extras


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
        shop = mixed_shop(seed, jobs=4, operations=3)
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


def lot(*route, machines=2, **others):
    return replace(classic(machines), jobs=(Job("J", route, **others),))


def step(machine, time, **others):
    return Operation("a", ((machine, time),), **others)


SPLIT = {"quantity": 4, "max_sublots": 2}
EITHER = Operation("a", ((0, 1), (1, 2)), setup_time=30, fixed_time=3, modes=(Mode(), Mode(setup_time=0)))


@pytest.mark.parametrize(
    ("shop", "optimum"),
    [
        (lot(step(0, 2, setup_time=10, fixed_time=5), quantity=4), 10 + 5 + 8),
        (lot(step(0, 2, setup_time=10, fixed_time=5), **SPLIT), 10 + 5 + 8),  # best left whole
        (lot(step(0, 6), step(1, 1, setup_time=10)), 6 + 10 + 1),
        (lot(step(0, 6), step(1, 1, setup_time=10, detached=True)), 10 + 1),
        (lot(EITHER, quantity=4), 3 + 8),  # the slower machine needs no setup
        (lot(step(0, 1, fixed_time=0.5)), 1.5),  # not rounded
        (lot(step(0, 1, modes=(Mode(setup_time=0.5),))), 1.5),
        # One unit goes ahead to have the second machine set up, and the other three follow it at no cost.
        (lot(step(0, 1), step(1, 1, setup_time=10), **SPLIT), 1 + 10 + 4),
        (lot(step(0, 20), step(1, 1, setup_time=10), **SPLIT), 80 + 1),
    ],
)
def test_setup_and_fixed_times_count_as_far_as_no_schedule_escapes_them(shop, optimum):
    assert makespan_lower_bound(shop) == pytest.approx(optimum) == enumerated_optimum(shop, {"makespan": 1})


def test_a_split_job_alone_waits_for_its_first_setup():
    assert earliest_ends(lot(step(0, 1), step(1, 1, setup_time=10), **SPLIT)) == [1 + 10 + 2]


def test_a_started_sublot_may_follow_fixed_work_without_a_setup():
    shop = lot(step(0, 1, setup_time=10), **SPLIT)
    plan = (Row("J", 1, 1, 2, "M0", 0, 10, 12), Row("J", 2, 1, 2, "M0", 12, 12, 14))
    assert makespan_lower_bound(replace(shop, replan=Replan(plan, plan[:1], now=12))) == 14


def test_a_started_job_of_one_sublot_still_needs_its_setups():
    shop = lot(step(0, 1), step(1, 1, setup_time=10))
    plan = (Row("J", 1, 1, 1, "M0", 0, 0, 1), Row("J", 1, 2, 1, "M1", 1, 11, 12))
    assert makespan_lower_bound(replace(shop, replan=Replan(plan, plan[:1], now=1))) == 12


def split_shop(seed, *sizes):
    features = [
        "sublots",
        *random.Random(seed).sample(["setups", "lags", "releases", "assemblies", "zeros"], 2),
    ]
    return with_extras(random_shop(seed, *sizes, features), seed, ["setup_times", "fixed_times"])


def test_the_bound_is_at_most_the_enumerated_optimum():
    shops = (replace(split_shop(seed, 2, 2, 2), fractional_sublots=False) for seed in count())
    for shop in islice((shop for shop in shops if 3 <= combinations_to_try(shop) <= 12), 25):
        assert makespan_lower_bound(shop) <= enumerated_optimum(shop, {"makespan": 1}) + 1e-6, shop.name


def test_no_job_ends_before_its_earliest_end_and_no_rest_of_a_plan_before_its_bound():
    for seed in range(150):
        shop = split_shop(seed, 2, 3, 3)
        tables, _, chromosomes = random_chromosomes(shop, 1, seed, delays=False)
        plan = schedule_of(tables, shop, chromosomes)
        rows, makespan = plan.operations, plan.objectives["makespan"]
        for job, earliest in zip(shop.jobs, earliest_ends(shop), strict=True):
            assert earliest <= max(row.end for row in rows if row.job == job.name) + 1e-6, seed
        cut = random.Random(seed).uniform(0, makespan)
        fixed = tuple(row for row in rows if row.start < cut)
        now = min([cut, *(row.setup_start for row in rows if row not in fixed)])
        assert makespan_lower_bound(replace(shop, replan=Replan(rows, fixed, now))) <= makespan + 1e-6, seed
