"""A schedule as one structured array, which is how run files hold it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fjsp_mpi.model.schedule import Schedule, ScheduledOperation
from fjsp_mpi.model.shop import Shop


def table_dtype(shop: Shop) -> np.dtype[Any]:
    times = [(name, "<f8") for name in ("setup_start", "start", "end")]
    job = _text([job.name for job in shop.jobs])
    machine = _text([machine.name for machine in shop.machines])
    return np.dtype(
        [("job", job), ("sublot", "<i4"), ("operation", "<i4"), ("size", "<f8"), ("machine", machine), *times]
    )


def schedule_to_table(schedule: Schedule, dtype: np.dtype[Any]) -> NDArray[Any]:
    """Outsourced work gets the empty machine name, which no machine can have."""
    return np.array([_cells(row) for row in schedule.operations], dtype=dtype)


def schedule_from_table(table: NDArray[Any], objectives: Mapping[str, float]) -> Schedule:
    """Columns are read by name, whatever their order and whichever others there are."""
    columns = ["job", "sublot", "operation", "size", "machine", "setup_start", "start", "end"]
    rows = (
        ScheduledOperation(job.decode(), sublot, operation, size, machine.decode() or None, *times)
        for job, sublot, operation, size, machine, *times in table[columns].tolist()
    )
    return Schedule(tuple(rows), objectives)


def _cells(row: ScheduledOperation) -> tuple[Any, ...]:
    job, machine = row.job.encode(), (row.machine or "").encode()
    return job, row.sublot, row.operation, row.size, machine, row.setup_start, row.start, row.end


def _text(names: list[str]) -> np.dtype[Any]:
    """Fixed-width text. The metadata makes h5py mark it as UTF-8."""
    width = max((len(name.encode()) for name in names), default=1)
    return np.dtype(f"S{max(1, width)}", metadata={"h5py_encoding": "utf-8"})
