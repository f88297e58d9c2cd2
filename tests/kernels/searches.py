"""Local searches for tests."""

import numpy as np

from fjsp_mpi._kernels.core import pareto_archive, rng
from fjsp_mpi._kernels.decoding import decoder
from fjsp_mpi._kernels.local_search import annealing
from fjsp_mpi.model.objectives import objective_names


def weighted_decoder(kernel_tables, weights):
    full = decoder.Decoder(kernel_tables)
    full.set_weights(weights)
    return full


def annealer(kernel_tables, weights, moves=annealing.MOVES, seed=0):
    """One that checks every trial against the decoder."""
    full = weighted_decoder(kernel_tables, weights)
    archive = pareto_archive.ParetoArchive(kernel_tables, [], 0)
    priors = {name: float(name in moves) for name in annealing.MOVES}
    search = annealing.Annealer(kernel_tables, rng.Stream(seed, 0), full, archive, priors, True)
    search.set_weights(weights)
    search.checking = True
    return search


def weights_of(shop, **weights):
    return [float(weights.get(name, 0)) for name in objective_names(shop)]


def fitness_of(schedule, weights):
    return np.dot(list(schedule.objectives.values()), weights)
