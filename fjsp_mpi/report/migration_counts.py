"""What the migration log says about the islands."""

import numpy as np
from numpy.typing import NDArray

from fjsp_mpi.report.curves import Floats
from fjsp_mpi.results.run import Run

_MOST_CELLS = 128
_MOST_PERIODS = 40


def accepted_matrix(run: Run) -> tuple[NDArray[np.float64], int]:
    """Accepted migrants by [source, destination], NaN where no edge was drawn; and the islands per cell."""
    log, islands = run.migrations, run.history.best.shape[1]
    block = -(-islands // _MOST_CELLS)
    cells = (log.source // block, log.destination // block)
    side = -(-islands // block)
    matrix = np.full((side, side), np.nan)
    matrix[cells] = 0
    np.add.at(matrix, cells, log.accepted)
    return matrix, block


def acceptance(run: Run) -> tuple[Floats, Floats]:
    """The share of migrants that were accepted, and the generation, for equal parts of the log."""
    log = run.migrations
    _, matrix = np.unique(log.matrix, return_inverse=True)
    count = matrix.max() + 1
    period = matrix * min(count, _MOST_PERIODS) // count
    edges = np.bincount(period)
    sent = edges * (run.settings.migration.migrants or 1)
    return np.bincount(period, log.generation) / edges, np.bincount(period, log.accepted) / sent


def sampling_note(run: Run) -> str:
    stride = run.migrations.stride
    return f"The log holds one migration in {stride}." if stride > 1 else ""
