"""On tiny shops with resources, the search, the verifier and the lower bound against enumeration."""

import pytest

from fjsp_mpi.model.bounds import makespan_lower_bound
from fjsp_mpi.model.objectives import objective_values
from fjsp_mpi.model.verifier import verify
from fjsp_mpi.search.to_schedule import schedule_of
from tests.islands import new_island
from tests.search.staffed_enumeration import enumerated_best, makespan, tardiness_and_cost, tiny_shop

GENERATIONS = 20


def value_of(shop, schedule, names):
    assert verify(shop, schedule) == []
    return sum(objective_values(shop, schedule.operations)[name] for name in names)


def searched(shop, names):
    tables, island = new_island(
        shop, algorithm="hybrid", generations=GENERATIONS, objectives=names, scaling="none"
    )
    island.evolve(GENERATIONS)
    return value_of(shop, schedule_of(tables, shop, island.champion()), names)


@pytest.mark.parametrize("seed", range(30))
def test_the_search_reaches_the_least_makespan_and_the_bound_does_not_pass_it(seed):
    shop = tiny_shop(seed)
    optimum, schedule = enumerated_best(shop, makespan)
    assert makespan_lower_bound(shop) <= optimum == value_of(shop, schedule, ["makespan"])
    assert searched(shop, ["makespan"]) == optimum


MISSED = pytest.mark.xfail(
    strict=True, reason="two operations must each wait for the other: see Resources in docs/algorithms.md"
)


@pytest.mark.parametrize("seed", [*range(30), pytest.param(434, marks=MISSED)])
def test_the_search_reaches_the_least_tardiness_and_cost(seed):
    shop, names = tiny_shop(seed), ["total_tardiness", "total_cost"]
    optimum, schedule = enumerated_best(shop, tardiness_and_cost)
    assert value_of(shop, schedule, names) == optimum
    assert searched(shop, names) == optimum
