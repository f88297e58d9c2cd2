"""From objectives to one fitness: the sum of weight x scale x value."""

import numpy as np
from numpy.typing import NDArray

from fjsp_mpi.model.objectives import OBJECTIVES, STABILITY
from fjsp_mpi.model.settings import Settings

NAMES = (*OBJECTIVES, STABILITY)
"""In the kernels' order. A shop without an earlier plan has all but the last."""


def weights(settings: Settings) -> NDArray[np.float64]:
    """The weight of each of `NAMES`."""
    return np.array([settings.weights.get(name, 0.0) for name in NAMES])


def weighted(settings: Settings) -> list[str]:
    """The objectives that count, in the order given."""
    return [name for name, weight in settings.weights.items() if weight > 0]


def weighted_by_rank(settings: Settings) -> list[list[str]]:
    return [[name for name, weight in rank.items() if weight > 0] for rank in settings.ranks]


def scales(settings: Settings, maxima: NDArray[np.float64]) -> NDArray[np.float64]:
    """Eq. 4.59, from each objective's largest value in the first populations of all islands.

    It holds within each rank. `rank_scales` sets the ranks apart.
    """
    result = np.ones(len(maxima))
    for names in weighted_by_rank(settings) if settings.scaling == "initial" else ():
        indices = [NAMES.index(name) for name in names]
        for index in indices:
            # Rounding can leave a trace of an objective that is really zero.
            if min(maxima[indices[0]], maxima[index]) > 1e-9:
                result[index] = maxima[indices[0]] / maxima[index]
    return result
