import itertools
import random

import numpy as np
import pytest

from fjsp_mpi.generator.random_shop import generate_preset
from fjsp_mpi.model.objectives import OBJECTIVES
from fjsp_mpi.model.verifier import verify
from fjsp_mpi.search.pareto_front import merge_fronts
from fjsp_mpi.search.to_schedule import schedule_of
from tests import oracle
from tests.islands import new_island
from tests.shops import FEATURES, mixed_shop, random_shop

ALGORITHMS = ["hybrid", "2sga", "rga"]
MIX = {"makespan": 1, "total_job_flowtime": 2, "earliness_tardiness": 1}


def busy_shop(features=FEATURES):
    shops = (
        random_shop(seed, jobs=8, machines=4, operations=5, features=features) for seed in itertools.count()
    )
    return next(shop for shop in shops if len(shop.jobs) >= 7 and len(shop.machines) >= 3)


def same_state(first, second):
    return first.keys() == second.keys() and all(np.array_equal(first[key], second[key]) for key in first)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_any_shop_and_any_objectives_give_valid_schedules(algorithm):
    for seed in range(120):
        rng, shop = random.Random(seed), mixed_shop(seed)
        names = ["makespan"] if seed % 2 else rng.sample(OBJECTIVES, rng.randint(1, 5))
        changes = {"objectives": {name: rng.randint(1, 3) for name in names}, "archive_size": 4}
        tables, island = new_island(
            shop, algorithm=algorithm, generations=8, population=7, seed=seed, **changes
        )
        bests = []
        for generation in range(9):
            island.evolve(generation)
            bests.append(island.record().best)
        assert bests == sorted(bests, reverse=True), "the best individual was lost"
        assert island.champion()["fitness"][0] == bests[-1]
        for chromosome in [*island.champion(), *island.front()]:
            schedule = schedule_of(tables, shop, chromosome)
            assert verify(shop, schedule) == [], seed
            assert list(schedule.objectives.values()) == chromosome["objectives"].tolist()
        assert all(oracle.is_feasible(shop, order.tolist()) for order in island.state()["population/order"])


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("objectives", [{"makespan": 1}, MIX])
def test_a_search_cut_up_and_restored_equals_one_in_one_go(algorithm, objectives):
    shop = busy_shop()
    changes = {"algorithm": algorithm, "objectives": objectives, "stage1_generations": 5, "population": 10}
    _, whole = new_island(shop, generations=40, **changes)
    whole.evolve(40)
    _, island = new_island(shop, generations=11, **changes)
    for generation in (1, 4, 11, 12, 25, 40):
        island.evolve(generation)
        island.record(), island.front()
        state = island.state()
        _, island = new_island(shop, generations=40, seed=99, **changes)
        island.restore(state)
    assert island.generation == 40
    assert same_state(island.state(), whole.state())


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_seed_and_rank_decide_the_stream(algorithm):
    def orders(seed, rank):
        _, island = new_island(busy_shop(), rank, algorithm=algorithm, generations=2, population=4, seed=seed)
        return island.state()["population/order"].tobytes()

    assert orders(1, 0) == orders(1, 0)
    assert len({orders(1, 0), orders(1, 1), orders(2, 0), orders(0, 1)}) == 4


def test_stage_switches_after_its_generations_or_at_half_the_time():
    _, island = new_island(busy_shop(), algorithm="2sga", generations=10, stage1_generations=3)
    island.evolve(3)
    assert island.stage == 1
    island.evolve(4)
    assert island.stage == 2

    clock = [0.0]
    _, island = new_island(
        busy_shop(), algorithm="2sga", time_limit=100, population=10, elapsed=lambda: clock[0]
    )
    for clock[0], stage, generation in ((49, 1, 5), (51, 2, 10), (100, 2, 10)):
        island.evolve(island.generation + 5)
        assert (island.stage, island.generation) == (stage, generation)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_search_stops_at_the_lower_bound_unless_told_not_to(algorithm):
    shop, changes = busy_shop(), {"algorithm": algorithm, "objectives": {"makespan": 2}, "generations": 20}
    _, free = new_island(shop, lower_bound=1e9, stop_at_bound=False, **changes)
    free.evolve(20)
    assert (free.generation, free.at_bound) == (20, False)
    _, island = new_island(shop, lower_bound=free.record().objectives[0], **changes)
    island.evolve(1000)
    assert island.at_bound
    assert island.generation <= 20


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("replacement", ["worst", "random"])
@pytest.mark.parametrize("choice", ["best", "tournament", "random"])
def test_copies_of_a_migrant_do_not_take_over(algorithm, choice, replacement):
    migration = {"choice": choice, "replacement": replacement, "migrants": 2}
    changes = {"algorithm": algorithm, "generations": 30, "population": 12, "migration": migration}
    islands = [
        new_island(busy_shop(), rank, objectives=MIX, scaling="none", **changes)[1] for rank in range(4)
    ]
    islands[0].evolve(30)
    star = islands[0].champion()
    for island in islands[1:]:
        assert island.immigrate(star) == 1
    for _ in range(10):
        for source, destination in itertools.permutations(islands, 2):
            migrants = source.emigrants()
            assert len(migrants) == 2
            destination.immigrate(migrants)
    for island in islands[1:]:
        assert island.record().best == star["fitness"][0]
        state = island.state()
        fields = [
            state[f"population/{name}"]
            for name in ("order", "choice", "shares", "delays", "delayed", "timing")
        ]
        assert len({b"".join(field[index].tobytes() for field in fields) for index in range(12)}) == 12


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_merged_archive_is_bounded_and_holds_no_dominated_entry(algorithm):
    changes = {
        "algorithm": algorithm,
        "objectives": MIX,
        "scaling": "none",
        "archive_size": 5,
        "generations": 30,
    }
    fronts, best = [], np.inf
    for rank in range(3):
        tables, island = new_island(busy_shop(), rank, **changes)
        island.evolve(30)
        fronts.append(island.front())
        best = min(best, island.record().best)
    front = merge_fronts(tables, island.settings, np.concatenate(fronts))
    values = front["objectives"][:, [OBJECTIVES.index(name) for name in MIX]]
    assert 2 <= len(front) <= 5
    assert front["fitness"][0] == pytest.approx(best)
    assert not any((first <= second).all() for first, second in itertools.permutations(values, 2))


@pytest.mark.parametrize("algorithm", ["hybrid", "2sga"])
@pytest.mark.parametrize("objective", ["makespan", "total_job_flowtime"])
def test_a_deadline_that_has_passed_cuts_a_generation_short(algorithm, objective):
    def evaluations(seconds_left):
        changes = {"objectives": [objective], "stage1_generations": 0, "population": 400, "time_limit": 1000}
        clock = [0.0]
        _, island = new_island(shop, algorithm=algorithm, elapsed=lambda: clock[0], **changes)
        first = island.record().evaluations
        clock[0] = 1000 - seconds_left
        island.evolve(1)
        return island.record().evaluations - first

    shop = generate_preset("setups-50x20", 1)
    assert evaluations(1e-9) < evaluations(999) / 4
