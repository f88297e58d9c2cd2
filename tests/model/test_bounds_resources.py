import random
from dataclasses import replace

import pytest

from fjsp_mpi.model.bound_options import OptionArrays
from fjsp_mpi.model.bounds import earliest_ends, has_whole_times, makespan_lower_bound
from fjsp_mpi.model.options import options_of
from fjsp_mpi.model.shop import Job, Machine, Mode, Need, Operation, Replan, Resource, Shop
from fjsp_mpi.model.verifier import verify
from fjsp_mpi.search.to_schedule import schedule_of
from tests.exact.enumeration import enumerated_optimum
from tests.islands import new_island
from tests.model.test_bounds import SPLIT, lot
from tests.shops import STAFFING, mixed_shop, staffed_shop, with_resources


def apart(capacities, *steps, **job):
    """Each step is a job with a machine of its own: (time, needs), and then any other keys."""
    jobs = tuple(
        Job(f"J{n}", (Operation("a", ((n, time),), needs=tuple(needs), **dict(*keys)),), **job)
        for n, (time, needs, *keys) in enumerate(steps)
    )
    machines = tuple(Machine(f"M{n}") for n in range(len(jobs)))
    resources = tuple(Resource(f"R{n}", capacity) for n, capacity in enumerate(capacities))
    return Shop("apart", machines, jobs, (None,) * len(jobs), resources=resources)


def first(amount=1, during="all"):
    return [Need((0,), amount, during)]


SETUP = {"setup_time": 3}


@pytest.mark.parametrize(
    ("shop", "bound"),
    [
        (apart([2], *[(5, first())] * 5), 13),  # over its capacity, rounded up
        (apart([2], *[(5, first())] * 4, release=7), 17),
        (
            apart([1, 1, 1], *[(5, [Need((0, 1))])] * 4, (1, [Need((1, 2))])),
            10,
        ),  # a group within a larger one
        (apart([1, 1], *[(5, [Need((0, 1)), Need((0, 1))])] * 3), 15),  # two of one group
        (apart([3], *[(5, first(2))] * 3), 15),  # no two fit together
        (apart([3, 3], *[(5, [Need((0, 1), 2)])] * 4), 10),  # what is left of each does not add up
        (apart([5], (4, first(3)), (4, first(3)), *[(4, first(2))] * 7), 18),  # two at a time
        (apart([5], (6, first(5)), (6, first(4)), (6, first(1)), (6, first(5))), 18),
        (apart([0.3], *[(5, first(0.1))] * 3), 5),
        (apart([1], *[(5, first(), SETUP)] * 3), 24),
        (apart([1], *[(5, first(during="run"), SETUP)] * 3), 3 + 15),
        (apart([1], *[(5, first(during="setup"), SETUP)] * 3), 9 + 5),
        (apart([1], *[(5, first(during="setup"))] * 3), 5),  # a span of length zero
        (apart([1], *[(5, first(), SETUP | {"detached": True})] * 3, release=2), 24),
        (apart([1], *[(5, first(), SETUP | {"detached": True})] * 3, release=20), 35),
        (
            apart([1], *[(5, first(), {"modes": (Mode(), Mode(outsourced=9))})] * 3),
            5,
        ),  # a supplier holds nothing
        (apart([1], *[(5, first(), {"modes": (Mode(), Mode(outsourced=4, needs=(*first(),)))})] * 3), 12),
    ],
)
def test_resources_count_as_far_as_no_schedule_escapes_them(shop, bound):
    assert makespan_lower_bound(shop) == bound


def test_a_group_counts_the_fastest_of_its_operators():
    modes = (Mode(needs=(Need((0,)),)), Mode(needs=(Need((1,)),)))
    shop = apart([1, 1], *[(0, [])] * 6)
    steps = (Operation("a", ((n, 9), (n, 5)), modes=modes) for n in range(6))
    jobs = tuple(replace(job, operations=(step,)) for job, step in zip(shop.jobs, steps, strict=True))
    assert makespan_lower_bound(replace(shop, jobs=jobs)) == 15


SLOW_OR_FAST = Operation("a", ((0, 5), (0, 1)), modes=(Mode(), Mode(setup_time=30)))


@pytest.mark.parametrize(
    ("shop", "bound", "optimum"),
    [
        (lot(SLOW_OR_FAST, quantity=4), 20, 20),
        (lot(SLOW_OR_FAST, quantity=10), 40, 40),
        (lot(SLOW_OR_FAST, **SPLIT), 4, 5 + 3),  # the fast mode follows the slow one without a setup
        (lot(Operation("a", ((0, 9),), modes=(Mode(), Mode(outsourced=2.5)))), 2.5, 2.5),
        (lot(Operation("a", modes=(Mode(outsourced=7), Mode(outsourced=4)))), 4, 4),
    ],
)
def test_the_best_mode_counts(shop, bound, optimum):
    assert (makespan_lower_bound(shop), enumerated_optimum(shop, {"makespan": 1})) == (bound, optimum)
    assert has_whole_times(shop) == (optimum % 1 == 0)


def test_a_sublot_may_hold_a_resource_for_less_by_leaving_the_setup_to_another_mode():
    modes = (Mode(needs=(Need((0,), during="run"),)), Mode(needs=(Need((0,)),)))
    shop = apart([1], *[(0, [])] * 4, **SPLIT)
    steps = (Operation("a", ((n, 3), (n, 1)), setup_time=10, modes=modes) for n in range(4))
    jobs = tuple(replace(job, operations=(step,)) for job, step in zip(shop.jobs, steps, strict=True))
    assert 4 * 4 <= makespan_lower_bound(replace(shop, jobs=jobs)) <= 10 + 4 * (3 + 3)


def test_the_arrays_hold_the_options():
    for seed in range(60):
        arrays = OptionArrays(shop := staffed_shop(seed))
        expected = [
            (
                step,
                -1 if each.machine is None else each.machine,
                each.time,
                each.setup_time,
                each.fixed_time,
                each.needs,
            )
            for step, operation in enumerate(o for job in shop.jobs for o in job.operations)
            for each in options_of(operation)
        ]
        columns = (arrays.step, arrays.machine, arrays.time, arrays.setup_time, arrays.fixed_time)
        found = zip(*columns, (arrays.need_lists[index] for index in arrays.needs), strict=True)
        assert list(found) == sorted(expected, key=lambda option: option[:2])


def crowded_shop(seed):
    """Machines to spare and no assemblies, so that the resources tend to decide."""
    shop = mixed_shop(seed, 8, 8, 2, ["setups", "sublots", "lags"])
    return with_resources(shop, seed, {*STAFFING} - set(random.Random(seed).sample(STAFFING[1:], 3)))


def test_no_search_undercuts_the_bound_nor_that_of_the_rest_of_its_plan():
    raised = 0
    for seed in range(80):
        shop = crowded_shop(seed) if seed % 2 else staffed_shop(seed, jobs=4, operations=3)
        tables, island = new_island(shop, generations=3, objectives=["makespan"])
        island.evolve(3)
        plan = schedule_of(tables, shop, island.champion())
        rows, makespan, bound = plan.operations, plan.objectives["makespan"], makespan_lower_bound(shop)
        assert verify(shop, plan) == [] and bound <= makespan + 1e-6, seed
        for job, earliest in zip(shop.jobs, earliest_ends(shop), strict=True):
            assert earliest <= max(row.end for row in rows if row.job == job.name) + 1e-6, seed
        cut = random.Random(seed).uniform(0, makespan)
        fixed = tuple(row for row in rows if row.start < cut)
        now = min([cut, *(row.setup_start for row in rows if row not in fixed)])
        assert makespan_lower_bound(replace(shop, replan=Replan(rows, fixed, now))) <= makespan + 1e-6, seed
        plenty = tuple(replace(resource, capacity=1000) for resource in shop.resources)
        raised += bound > makespan_lower_bound(replace(shop, resources=plenty))
    assert raised >= 10
