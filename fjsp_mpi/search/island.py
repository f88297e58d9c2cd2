"""One island's search: a population in the kernels, steered a batch of generations at a time."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fjsp_mpi.search.settings import Settings
from fjsp_mpi.search.tables import Tables

Chromosomes = NDArray[Any]
"""A one-dimensional array of `Tables.chromosome` records."""


@dataclass(frozen=True)
class Record:
    """One island's row of the history. `best` is the best fitness so far; `objectives` are its 15 values."""

    generation: int
    evaluations: int
    stage: int
    best: float
    mean: float
    worst: float
    std: float
    objectives: NDArray[np.float64]
