"""The /checkpoint group of a run file: what a resumed run needs beyond the results."""

import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fjsp_mpi.results.logs import COLUMNS, Lines

CHECKPOINT_VERSION = 1

State = Mapping[str, NDArray[Any]]


@dataclass(frozen=True)
class LeaderState:
    """Where rank 0 stands."""

    history_rows: int
    """The rows of /history that were taken at marks. One more may follow, for the moment of writing."""
    pending: dict[int, Lines]
    """Rows that some islands have not reached yet, by mark."""
    migrated_at: int
    """The generation of the last migration."""
    inherited: NDArray[np.uint8]
    """The bytes of the best chromosomes of islands that a resumed run dropped."""


def write_states(file: Any, islands: int, batches: Iterable[NDArray[Any]]) -> None:
    """`batches` hold one record per island, in rank order, with a field for each array of its state."""
    group = file.create_group("checkpoint")
    group.attrs["format_version"] = CHECKPOINT_VERSION
    checksums = np.zeros(islands, np.uint32)
    first = 0
    for batch in batches:
        names = batch.dtype.names or ()
        for name in names:
            column = batch[name]
            stored = group.require_dataset(f"islands/{name}", (islands, *column.shape[1:]), column.dtype)
            if column.size:
                stored[first : first + len(batch)] = np.ascontiguousarray(column)
        for offset in range(len(batch)):
            checksums[first + offset] = _checksum({name: batch[name][offset] for name in names})
        first += len(batch)
    group["crc32"] = checksums


def write_leader_state(file: Any, leader_state: LeaderState) -> None:
    group = file["checkpoint"]
    group.attrs["history_rows"] = leader_state.history_rows
    group.attrs["migrated_at"] = leader_state.migrated_at
    arrays: dict[str, NDArray[Any]] = {
        "pending_marks": np.array(list(leader_state.pending), np.int64),
        "pending_rows": np.array(list(leader_state.pending.values()), np.float64).ravel(),
        "inherited": leader_state.inherited,
    }
    for name, array in arrays.items():
        group.create_dataset(name, data=array, fletcher32=array.size > 0)


def read_leader_state(file: Any) -> LeaderState:
    group = file["checkpoint"]
    marks = group["pending_marks"][()].tolist()
    width = len(COLUMNS) + len(file["history/objectives"])
    rows = group["pending_rows"][()].reshape(len(marks), len(group["crc32"]), width)
    return LeaderState(
        int(group.attrs["history_rows"]),
        dict(zip(marks, rows, strict=True)),
        int(group.attrs["migrated_at"]),
        group["inherited"][()],
    )


def read_state(file: Any, island: int) -> dict[str, NDArray[Any]]:
    """Raises ValueError if the state is not what was written: the kernels trust their populations."""
    group = file["checkpoint"]
    items: dict[str, Any] = {}
    group["islands"].visititems(items.__setitem__)
    state = {name: np.asarray(item[island]) for name, item in items.items() if hasattr(item, "shape")}
    if _checksum(state) != group["crc32"][island]:
        raise ValueError(f"the checksum of island {island} is wrong")
    return state


def _checksum(state: State) -> int:
    checksum = 0
    for name in sorted(state):
        checksum = zlib.crc32(state[name].tobytes(), checksum)
    return checksum
