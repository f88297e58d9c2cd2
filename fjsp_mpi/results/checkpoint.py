"""The /checkpoint group of a run file: what a resumed run needs beyond the results.

All of it is read by name, so a release with other objectives or chromosome fields can still read it.
"""

import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fjsp_mpi.results.logs import COLUMNS, Lines

# Format 1 lacks the chromosome field `holds`. It is migrated as any missing field is, in `island_state`.
CHECKPOINT_VERSION = 2

# Facts of release 0.1.0, whose checkpoints do not state them. They must never follow the present code.
_FIRST_OBJECTIVES = (
    "makespan", "max_sublot_flowtime", "total_sublot_flowtime", "max_job_flowtime", "total_job_flowtime",
    "max_finish_separation", "total_finish_separation", "max_workload", "total_workload",
    "workload_difference", "asap_makespan", "asap_total_completion", "earliness_tardiness",
    "total_tardiness", "total_setup", "stability",
)  # fmt: skip
_FIRST_FIELDS = ("fitness", "objectives", "shares", "delays", "order", "choice", "delayed", "timing")

State = Mapping[str, NDArray[Any]]


@dataclass(frozen=True)
class LeaderState:
    """What rank 0 keeps beyond the state of its own island."""

    history_rows: int
    """The rows of /history that were taken at marks. One more may follow, for the moment of writing."""
    pending: dict[int, Lines]
    """Rows that some islands have not reached yet, by mark."""
    migrated_at: int
    """The generation of the last migration."""
    inherited: NDArray[Any]
    """The best chromosomes of islands that a resumed run dropped, with the fields of the populations."""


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
    """After `write_states`."""
    group = file["checkpoint"]
    inherited = np.zeros(len(leader_state.inherited), _inherited_dtype(group))
    for name in inherited.dtype.names or ():
        inherited[name] = leader_state.inherited[name]
    group.attrs["history_rows"] = leader_state.history_rows
    group.attrs["migrated_at"] = leader_state.migrated_at
    arrays: dict[str, NDArray[Any]] = {
        "pending_marks": np.array(list(leader_state.pending), np.int64),
        "pending_rows": np.array(list(leader_state.pending.values()), np.float64).ravel(),
        "inherited": inherited.view(np.uint8),
    }
    for name, array in arrays.items():
        group.create_dataset(name, data=array, fletcher32=array.size > 0)


def read_leader_state(file: Any, objectives: Sequence[str]) -> LeaderState:
    """The pending rows get a column for each of `objectives`: NaN for one that the run did not record."""
    group = file["checkpoint"]
    marks = group["pending_marks"][()].tolist()
    stored = [*COLUMNS, *(name.decode() for name in read_state(file, 0)["objective_names"])]
    rows = group["pending_rows"][()].reshape(len(marks), len(group["crc32"]), len(stored))
    columns = dict(zip(stored, np.moveaxis(rows, -1, 0), strict=True))
    unknown = np.full(rows.shape[:-1], np.nan)
    rows = np.stack([columns.get(name, unknown) for name in (*COLUMNS, *objectives)], axis=-1)
    return LeaderState(
        int(group.attrs["history_rows"]),
        dict(zip(marks, rows, strict=True)),
        int(group.attrs["migrated_at"]),
        group["inherited"][()].view(_inherited_dtype(group)),
    )


def read_state(file: Any, island: int) -> dict[str, NDArray[Any]]:
    """Raises ValueError if the state is not what was written: the kernels trust their populations."""
    group = file["checkpoint"]
    items: dict[str, Any] = {}
    group["islands"].visititems(items.__setitem__)
    state = {name: np.asarray(item[island]) for name, item in items.items() if hasattr(item, "shape")}
    if _checksum(state) != group["crc32"][island]:
        raise ValueError(f"the checksum of island {island} is wrong")
    state.setdefault("objective_names", np.array(_FIRST_OBJECTIVES[: len(state["scales"])], "S"))
    state.setdefault("working_layout", np.array([b"1"]))
    return state


def _inherited_dtype(group: Any) -> np.dtype[Any]:
    """The populations' fields as one aligned record: those of the first release, then the rest by name."""
    fields = group["islands/population"]
    names = [*(name for name in _FIRST_FIELDS if name in fields), *sorted(set(fields) - set(_FIRST_FIELDS))]
    return np.dtype([(name, fields[name].dtype, fields[name].shape[2:]) for name in names], align=True)


def _checksum(state: State) -> int:
    checksum = 0
    for name in sorted(state):
        checksum = zlib.crc32(state[name].tobytes(), checksum)
    return checksum
