"""Machines that no schedule can tell apart."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

_COMPARED = ("release", "load", "initial_row", "initial_operation", "first_window")


def twins_of(arrays: Mapping[str, NDArray[Any]]) -> NDArray[np.int32]:
    """For each machine, the first with the same hours, setups and times. An earlier plan tells all apart."""
    machines, options, genes = arrays["machines"][:-1], arrays["options"], arrays["genes"]
    twins = np.arange(len(machines), dtype=np.int32)
    if "planned" in arrays:
        return twins
    operation = np.searchsorted(np.unique(genes["first_option"]), np.arange(len(options)), "right")
    columns = [operation, options["time"], options["row"], options["column"]]
    if len(extras := arrays["extras"]):
        columns += [extras["fixed"], extras["setup"]]
    order = np.argsort(options["machine"], kind="stable")
    ends = np.searchsorted(options["machine"][order], np.arange(len(machines) + 1))
    firsts: dict[tuple[Any, ...], list[int]] = {}

    def work(machine: int) -> list[bytes]:
        return [column[order[ends[machine] : ends[machine + 1]]].tobytes() for column in columns]

    for index, facts in enumerate(machines[list(_COMPARED)].tolist()):
        alike = firsts.setdefault((*facts, hash(tuple(own := work(index)))), [])
        twins[index] = next((other for other in alike if work(other) == own), index)
        if twins[index] == index:
            alike.append(index)
    return twins
