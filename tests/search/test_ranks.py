import random

import numpy as np
import pytest

from fjsp_mpi.generator.random_shop import generate_preset
from fjsp_mpi.model.objectives import OBJECTIVES
from fjsp_mpi.search.fitness import NAMES
from fjsp_mpi.search.rank_focus import RankFocus
from tests.islands import new_island, random_chromosomes
from tests.shops import mixed_shop

NONE_OPTIMAL = np.zeros(3, bool)


def ranked(names):
    return [names[0], *({"then": name} for name in names[1:])]


def test_the_fitness_orders_schedules_rank_by_rank():
    ties = 0
    for seed in range(80):
        shop, names = mixed_shop(seed, jobs=4), random.Random(seed).sample(OBJECTIVES, 2)
        _, island = new_island(shop, generations=0, objectives=ranked(names), algorithm="rga", population=2)
        chromosomes = random_chromosomes(shop, 60, seed, delays=False)[2]
        island._engine.decoder.decode_all(chromosomes)
        values = np.sort(chromosomes, order="fitness")["objectives"]
        first, second = (np.diff(values[:, NAMES.index(name)]) for name in names)
        assert (first > -1e-6).all(), seed
        assert (second[first == 0] > -1e-3 * values[:, NAMES.index(names[1])].max() - 1e-9).all(), seed
        ties += ((first == 0) & (second > 0)).sum()
    assert ties > 200


def test_the_ranks_take_turns_and_start_again_with_a_new_cycle():
    focus = RankFocus([[0], [1], [2]])
    turns = [(focus.advance(spent, NONE_OPTIMAL), focus.rank) for spent in (0.5, 0.6, 0.8, 0.9, 0.99, 0.0)]
    assert turns == [(False, 0), (True, 1), (False, 1), (True, 2), (False, 2), (True, 0)]


def test_a_rank_at_its_bound_passes_its_turn_on():
    focus = RankFocus([[0], [1]])
    assert focus.advance(0.2, np.array([True, False]))
    assert focus.rank == 1
    assert focus.pace(100) == pytest.approx((80, 0))


def test_steering_ignores_later_ranks_and_charges_more_for_an_earlier_one_that_was_at_risk():
    focus, weights = RankFocus([[2], [0], [1]]), np.array([1e-4, 1e-8, 1])
    assert focus.steering(weights).tolist() == [0, 0, 1]
    focus.advance(0.7, NONE_OPTIMAL)
    before = focus.steering(weights)
    focus.reprice(True)
    assert before[:2].tolist() == [1, 0]
    assert 1 < before[2] < focus.steering(weights)[2]


def test_a_later_rank_is_searched_and_costs_the_first_nothing():
    shop = generate_preset("orders-20x8", 1)

    def reached(objectives):
        _, island = new_island(shop, generations=56, objectives=objectives)
        island.evolve(56)
        return dict(zip(NAMES, island.record().objectives, strict=False))

    alone, both = reached(["late_jobs"]), reached(ranked(["late_jobs", "weighted_completion"]))
    assert both["late_jobs"] <= alone["late_jobs"]
    assert both["weighted_completion"] < 0.97 * alone["weighted_completion"]


@pytest.mark.parametrize(
    ("seed", "names"),
    [
        (176, ["makespan", "max_sublot_flowtime", "max_workload", "earliness_tardiness"]),
        (208, ["total_workload", "max_tardiness", "total_finish_separation"]),
    ],
)
def test_the_holds_of_a_later_rank_do_not_outlast_its_turn(seed, names):
    """A restored island has never seen them, so it would go another way."""

    def island():
        changes = {"objectives": ranked(names), "population": 10, "stage1_generations": 2}
        return new_island(mixed_shop(seed), generations=12, **changes)[1]

    whole, restored = island(), island()
    whole.evolve(8)
    restored.restore(whole.state())
    for each in (whole, restored):
        each.evolve(12)
    assert all(array.tobytes() == restored.state()[name].tobytes() for name, array in whole.state().items())
