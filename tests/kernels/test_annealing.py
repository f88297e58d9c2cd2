import random

import numpy as np
import pytest

from fjsp_mpi._kernels.core import pareto_archive, rng
from fjsp_mpi._kernels.decoding import decoder
from fjsp_mpi._kernels.local_search import annealing
from fjsp_mpi.model.objectives import objective_names
from fjsp_mpi.model.verifier import verify
from fjsp_mpi.search.to_schedule import schedule_of
from tests import oracle
from tests.islands import random_chromosomes
from tests.shops import FEATURES, random_shop, with_hours


def annealer(kernel_tables, weights, moves=annealing.MOVES, seed=0):
    """One that checks every trial against the decoder."""
    full = decoder.Decoder(kernel_tables)
    full.set_weights(weights)
    archive = pareto_archive.ParetoArchive(kernel_tables, [], 0)
    priors = {name: float(name in moves) for name in annealing.MOVES}
    search = annealing.Annealer(kernel_tables, rng.Stream(seed, 0), full, archive, priors, True)
    search.set_weights(weights)
    search.checking = True
    return search


def fitness_of(schedule, weights):
    return np.dot(list(schedule.objectives.values()), weights)


@pytest.mark.parametrize("move", annealing.MOVES)
def test_each_move_keeps_schedules_valid_and_every_incremental_value_exact(move):
    accepted = improved = 0
    for seed in range(60):
        draw = random.Random(seed)
        shop = random_shop(seed, jobs=8, features=FEATURES if seed % 2 else None)
        shop = with_hours(shop, seed) if seed % 3 == 0 else shop
        tables, kernel_tables, chromosomes = random_chromosomes(shop, 1, seed, holds=True)
        weights = [draw.choice([0, 0, 0, 1, 0.3]) or float(seed % 4 == 0) for _ in objective_names(shop)]
        weights[seed % len(weights)] = 1.0
        before = fitness_of(schedule_of(tables, shop, chromosomes), weights)
        search = annealer(kernel_tables, weights, [move], seed)
        search.improve(chromosomes, 200_000, acceptance=0.3, guide=seed % 5 / 4)
        assert search.mismatches == 0, seed
        assert oracle.is_feasible(shop, chromosomes["order"][0].tolist()), seed
        schedule = schedule_of(tables, shop, chromosomes)
        assert verify(shop, schedule) == [], seed
        assert chromosomes["fitness"][0] == pytest.approx(fitness_of(schedule, weights))
        assert chromosomes["fitness"][0] <= before + 1e-6
        _, times_accepted, times_improved = search.tally_array[annealing.MOVES.index(move), :3]
        accepted, improved = accepted + times_accepted, improved + (times_improved > 0)
    assert accepted > 500
    assert improved >= 5
