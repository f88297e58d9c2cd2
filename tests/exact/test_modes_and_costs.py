import random
from dataclasses import replace
from itertools import count

import pytest

from fjsp_mpi.exact.formulation import Formulation
from fjsp_mpi.exact.machines import identical_machines
from fjsp_mpi.exact.translate import decisions_of
from fjsp_mpi.exact.windows import time_windows
from fjsp_mpi.model.objectives import OBJECTIVES
from fjsp_mpi.model.schedule import Schedule
from fjsp_mpi.model.schedule import ScheduledOperation as Row
from fjsp_mpi.model.shop import Job, Machine, Mode, Operation, Shop
from tests.exact.enumeration import combinations_to_try, enumerated_optimum
from tests.exact.test_solver import one_machine, optimum
from tests.shops import mixed_shop, with_resources

pytest.importorskip("highspy")


def priced_shop(first_seed):
    for seed in count(first_seed):
        shop = replace(mixed_shop(seed, 2, 2, 2), fractional_sublots=False)
        shop = with_resources(shop, seed, ["modes", "suppliers", "costs"])
        rng = random.Random(seed)

        def varied(step, rng=rng):
            modes = (
                m if m.outsourced is not None else replace(m, setup_time=rng.choice([None, 0, 4]))
                for m in step.modes
            )
            return replace(step, modes=tuple(modes))

        shop = replace(
            shop, jobs=tuple(replace(j, operations=tuple(map(varied, j.operations))) for j in shop.jobs)
        )
        if shop.numbers_modes and 6 <= combinations_to_try(shop) <= 40:
            return shop


@pytest.mark.parametrize("seed", range(8))
def test_modes_suppliers_and_costs_agree_with_enumeration_from_any_start(seed):
    shop = priced_shop(100 * seed)
    weights = {"total_cost": 1} | dict.fromkeys(random.Random(seed).sample(OBJECTIVES, 2), 2)
    expected = pytest.approx(enumerated_optimum(shop, weights), abs=1e-5)
    assert optimum(shop, weights).value == expected
    assert optimum(shop, weights, optimum(shop, {"total_setup": 1}).schedule).value == expected


@pytest.mark.parametrize("money", [1e-7, 1, 1e8])
@pytest.mark.parametrize(("price_of_lateness", "outsourced", "value"), [(1, 0, 2 * 20 + 10), (3, 1, 20 + 35)])
def test_work_goes_out_only_where_lateness_costs_more(money, price_of_lateness, outsourced, value):
    step = Operation("a", ((0, 2),), modes=(Mode(), Mode(outsourced=9, cost=7 * money)))
    jobs = tuple(Job(name, (step,), quantity=5, due=10) for name in "ab")
    shop = Shop("shop", (Machine("M", cost_rate=2 * money),), jobs, (None,))
    result = optimum(shop, {"total_cost": 1, "total_tardiness": price_of_lateness * money})
    assert result.value == pytest.approx(value * money, rel=1e-9, abs=0)
    assert [row.mode for row in result.schedule.operations if row.machine is None] == [2] * outsourced


def test_a_sublot_in_a_fast_mode_follows_one_whose_mode_needs_no_setup():
    step = Operation("a", ((0, 5), (0, 1)), modes=(Mode(), Mode(setup_time=30)))
    result = optimum(one_machine([Job("a", (step,), quantity=4, max_sublots=2)]), {"makespan": 1})
    assert [(row.size, row.mode, row.end) for row in result.schedule.operations] == [(1, 1, 5), (3, 2, 8)]


def test_a_start_keeps_its_mode_when_identical_machines_swap_and_a_cost_rate_tells_them_apart():
    step = Operation("a", ((0, 5), (1, 5), (0, 3), (1, 3)), modes=(Mode(),) * 4, mode_numbers=(1, 1, 2, 2))
    shop = Shop("shop", (Machine("A"), Machine("B")), (Job("J", (step,)),), (None, None))
    model = Formulation(shop, time_windows(shop, 5))
    decisions = decisions_of(model, shop, Schedule((Row("J", 1, 1, 1, "B", 0, 0, 3, mode=2),)))
    choices = [choice for some in model.tasks[0].choices.values() for choice in some]
    assert [(option.machine, option.mode) for option, chosen in choices if decisions[chosen.index]] == [
        (0, 2)
    ]
    assert identical_machines(replace(shop, machines=(Machine("A"), Machine("B", cost_rate=1)))) == []
