"""An island's results and state as one typed record, on its way to rank 0."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fjsp_mpi.parallel.world import World
from fjsp_mpi.results.moves import COUNTS
from fjsp_mpi.search.island import Island
from fjsp_mpi.search.tables import Chromosomes

_BATCH_BYTES = 64 * 2**20


def state_dtype(state: Mapping[str, NDArray[Any]]) -> np.dtype[Any]:
    return np.dtype([(name, state[name].dtype, state[name].shape) for name in sorted(state)], align=True)


def pack_state(state: Mapping[str, NDArray[Any]], record: NDArray[Any]) -> None:
    for name, array in state.items():
        record[name][0] = array


def unpack_state(record: NDArray[Any]) -> dict[str, NDArray[Any]]:
    return {name: np.asarray(record[name][0]) for name in record.dtype.names or ()}


def results_dtype(
    chromosome: np.dtype[Any], archive_size: int, moves: NDArray[Any], state: Mapping[str, NDArray[Any]]
) -> np.dtype[Any]:
    """`rows` holds the best chromosome and then the Pareto front, `count` in all; 0 if the island failed."""
    rows = ("rows", chromosome, (1 + archive_size,))
    fields = [("count", np.int64), rows, ("moves", moves.dtype, moves.shape), ("state", state_dtype(state))]
    return np.dtype(fields, align=True)


def pack_results(island: Island, dtype: np.dtype[Any], moves_at_start: NDArray[Any]) -> NDArray[Any]:
    """The moves are those of this session: a restored island's own counts may be another island's too."""
    results = np.zeros(1, dtype)
    rows = results["rows"][0]
    front = island.front()[: len(rows) - 1]
    rows[:1], rows[1 : 1 + len(front)] = island.champion(), front
    results["count"] = 1 + len(front)
    results["moves"][0] = island.move_statistics()
    for name in COUNTS:
        results["moves"][name] -= moves_at_start[name]
    pack_state(island.state(), results["state"])
    return results


def receive_results(world: World, own: NDArray[Any]) -> Iterator[NDArray[Any]]:
    """All islands' results in rank order, a batch at a time, so that rank 0 never holds every population."""
    yield own
    per_batch = records_per_batch(own.dtype)
    for first in range(1, world.size, per_batch):
        batch = np.empty(min(per_batch, world.size - first), own.dtype)
        world.exchange([], [(first + index, batch[index : index + 1]) for index in range(len(batch))])
        yield batch


def records_per_batch(dtype: np.dtype[Any]) -> int:
    return max(1, _BATCH_BYTES // dtype.itemsize)


def joined(*parts: Chromosomes) -> Chromosomes:
    """Without the dtype, numpy would drop the records' padding, which the kernels count on."""
    return np.concatenate(parts, dtype=parts[0].dtype)
