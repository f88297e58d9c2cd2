"""Readers share equal `Mode` objects, so code that goes over all options reads each object only once."""

from collections.abc import Sequence
from itertools import chain, repeat

import numpy as np
from numpy.typing import NDArray

from fjsp_mpi.model.shop import Mode, Operation

DistinctModes = tuple[list[Mode], NDArray[np.intp]]


def distinct_modes(modes: Sequence[Mode]) -> DistinctModes:
    """The objects in the order of first use, so that addresses do not show; and each entry's index."""
    addresses = np.fromiter(map(id, modes), np.uintp, len(modes))
    _, firsts, indices = np.unique(addresses, return_index=True, return_inverse=True)
    return [modes[first] for first in np.sort(firsts).tolist()], np.argsort(np.argsort(firsts))[indices]


def modes_of_options(operations: Sequence[Operation], counts: Sequence[int]) -> DistinctModes:
    """The same for the operations' options, of which each has so many. One without modes gets plain ones."""
    plain = Mode()
    if not any(operation.modes for operation in operations):
        return [plain], np.zeros(sum(counts), np.intp)
    listed = (step.modes or repeat(plain, count) for step, count in zip(operations, counts, strict=True))
    return distinct_modes(list(chain.from_iterable(listed)))
