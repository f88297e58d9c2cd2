"""The datasets of an HDF5 shop that hold the operations' modes and needs."""

import math
from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fjsp_mpi.formats import compact, keys
from fjsp_mpi.model.shared_modes import distinct_modes
from fjsp_mpi.model.shop import Mode, Need, Operation, Shop

OWN_VALUES = (*(key.name for key in keys.MODE), "outsourced")
NONE = -1
"""The machine of an outsourced mode, and the need list of a mode or an operation without that key."""

_PLAIN_MODE = Mode()
Datasets = dict[str, NDArray[Any]]
NeedLists = dict[tuple[Need, ...], int]


def mode_datasets(shop: Shop, operations: Sequence[Operation]) -> tuple[Datasets, list[Need]]:
    """By path. With them come the rows of `needs`, whose single-valued keys are left to the caller."""
    listed = [_listed(shop, operation) for operation in operations]
    counts = [len(pairs) for pairs, _, _ in listed]
    flat = chain.from_iterable(chain.from_iterable(pairs for pairs, _, _ in listed))
    machines, times = np.fromiter(flat, np.float64, 2 * sum(counts)).reshape(-1, 2).T
    datasets: Datasets = {
        "operations/option_count": np.array(counts, np.int32),
        "options/machine": machines.astype(np.int32),
        "options/time": times.copy(),
    }
    if any(any(centres) for _, _, centres in listed):
        flags = (centres or [False] * len(pairs) for pairs, _, centres in listed)
        datasets["options/whole_centre"] = np.fromiter(chain.from_iterable(flags), np.uint8)
    lists: NeedLists = {}
    if any(operation.needs for operation in operations):
        numbers = [_number(lists, operation.needs or None) for operation in operations]
        datasets["operations/need_list"] = np.array(numbers, np.int32)
    if any(operation.modes for operation in operations):
        every = chain.from_iterable(modes or [_PLAIN_MODE] * len(pairs) for pairs, modes, _ in listed)
        datasets |= _own_values(list(every), lists)
    needs = [need for some in lists for need in some]
    if lists:
        datasets["need_lists/need_count"] = np.array(list(map(len, lists)), np.int32)
        datasets["needs/candidate_count"] = np.array([len(need.one_of) for need in needs], np.int32)
        datasets["candidates/resource"] = np.array([each for need in needs for each in need.one_of], np.int32)
    return datasets, needs


def _listed(
    shop: Shop, operation: Operation
) -> tuple[Sequence[tuple[int, float]], Sequence[Mode], Sequence[bool]]:
    """Its rows of `options`: machines with times, modes, and which rows stand for a whole work centre."""
    pairs = operation.machines + ((NONE, 0.0),) * (len(operation.modes) - len(operation.machines))
    if not operation.mode_numbers:
        return pairs, operation.modes, ()
    entries = compact.listed_options(shop, operation)
    modes = [operation.modes[entry] for entry, _ in entries] if operation.modes else ()
    return [pairs[entry] for entry, _ in entries], modes, [length > 1 for _, length in entries]


def _own_values(modes: Sequence[Mode], lists: NeedLists) -> Datasets:
    """Many rows share few objects, so each object is looked at once."""
    distinct, rows = distinct_modes(modes)
    datasets: Datasets = {}
    for name in OWN_VALUES:
        values = [getattr(mode, name) for mode in distinct]
        if values.count(None) < len(values):
            column = np.array([math.nan if value is None else value for value in values], np.float64)
            datasets[f"options/{name}"] = column[rows]
    if any(mode.needs is not None for mode in distinct):
        numbers = np.array([_number(lists, mode.needs) for mode in distinct], np.int32)
        datasets["options/need_list"] = numbers[rows]
    return datasets


def _number(lists: NeedLists, needs: tuple[Need, ...] | None) -> int:
    return NONE if needs is None else lists.setdefault(needs, len(lists))
