import random

import pytest

from fjsp_mpi.exact.solver import solve_ranks
from fjsp_mpi.formats import load_shop
from fjsp_mpi.model.objectives import OBJECTIVES
from fjsp_mpi.model.schedule import Schedule
from fjsp_mpi.model.schedule import ScheduledOperation as Row
from fjsp_mpi.model.verifier import verify
from tests.exact.enumeration import enumerated_ranks
from tests.exact.test_solver import job, one_machine, optimum, tiny_shops
from tests.shops import DATA, FEATURES

# Only with "long" first is no job late, and only with "short" first do the ends add up to 12.
SHOP = one_machine([job("long", 10, due=10), job("short", 1, due=50)])
LATE, ENDS = {"late_jobs": 1}, {"weighted_completion": 1e6}


def proven_values(shop, ranks, start=None):
    results = solve_ranks(shop, ranks, 600, start)
    assert all(result.optimal and result.doubt is None for result in results)
    assert all(result.schedule is results[0].schedule for result in results)
    assert verify(shop, results[0].schedule) == []
    return [result.value for result in results]


def test_no_weight_buys_any_of_an_earlier_rank():
    assert proven_values(SHOP, [LATE, ENDS]) == [0, 21e6]
    assert proven_values(SHOP, [ENDS, LATE]) == [12e6, 1]


def test_a_later_rank_keeps_the_waits_that_an_earlier_one_needs():
    assert proven_values(SHOP, [{"earliness_tardiness": 1}, {"makespan": 1}]) == [0, 50]


@pytest.mark.parametrize("seed", range(8))
def test_ranks_agree_with_enumeration(seed):
    rng, shop = random.Random(seed), next(tiny_shops(9000 + 50 * seed, FEATURES))
    first = ("late_jobs", "max_tardiness", "weighted_completion", "total_tardiness")[seed % 4]
    second, third, fourth = rng.sample([name for name in OBJECTIVES if name != first], 3)
    ranks = [{first: 1}, {second: 1, third: 0.5}, {fourth: 3}]
    start = optimum(shop, {fourth: 1}).schedule if seed % 2 else None
    assert proven_values(shop, ranks, start) == pytest.approx(enumerated_ranks(shop, ranks), abs=1e-4)


def test_without_time_a_later_rank_has_only_a_simple_bound():
    start = Schedule((Row("long", 1, 1, 1, "M", 0, 0, 10), Row("short", 1, 1, 1, "M", 30, 30, 31)))
    first, second = solve_ranks(SHOP, [LATE, ENDS], 0, start)
    assert (first.optimal, first.value) == (True, 0)
    assert (second.optimal, second.value, second.bound) == (False, 41e6, 11e6)


def test_a_stop_before_any_schedule_leaves_a_bound_for_each_rank():
    ranks = [{"makespan": 1}, {"weighted_completion": 1}]
    results = solve_ranks(load_shop(DATA / "setups.yaml"), ranks, 0, should_stop=lambda: True)
    assert all(result.schedule is None and not result.optimal and result.bound > 0 for result in results)
