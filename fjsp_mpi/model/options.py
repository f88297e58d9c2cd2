"""An operation's ways to run, each with the operation's defaults filled in."""

from collections.abc import Iterable
from typing import NamedTuple

from fjsp_mpi.model.shop import Mode, Need, Operation

_PLAIN_MODE = Mode()


class Option(NamedTuple):
    """One mode on one machine. Outsourced work has no machine, and its lead time as `fixed_time`."""

    mode: int
    """From 1, as the shop lists them. The machines of a work centre share one."""
    machine: int | None
    time: float
    """Per unit, as is `cost`."""
    setup_time: float
    fixed_time: float
    cost: float
    needs: tuple[Need, ...]


def options_of(operation: Operation) -> list[Option]:
    """Those on machines in the order of `machines`, and then the outsourced ones."""
    if operation.outsourced is not None:
        return [Option(1, None, 0.0, 0.0, operation.outsourced, operation.cost, operation.needs)]
    return _options(operation, range(len(operation.modes or operation.machines)))


def options_on(operation: Operation, machine: int | None) -> list[Option]:
    """Those on one machine, or with None the outsourced ones."""
    if machine is not None:
        return _options(operation, [at for at, pair in enumerate(operation.machines) if pair[0] == machine])
    if operation.outsourced is not None:
        return options_of(operation)
    return _options(operation, range(len(operation.machines), len(operation.modes)))


def _options(operation: Operation, entries: Iterable[int]) -> list[Option]:
    found = []
    for entry in entries:
        mode = operation.modes[entry] if operation.modes else _PLAIN_MODE
        number = operation.mode_numbers[entry] if operation.mode_numbers else entry + 1
        cost = operation.cost if mode.cost is None else mode.cost
        if mode.outsourced is not None:
            found.append(Option(number, None, 0.0, 0.0, mode.outsourced, cost, mode.needs or ()))
            continue
        machine, time = operation.machines[entry]
        setup_time = operation.setup_time if mode.setup_time is None else mode.setup_time
        fixed_time = operation.fixed_time if mode.fixed_time is None else mode.fixed_time
        needs = operation.needs if mode.needs is None else mode.needs
        found.append(Option(number, machine, time, setup_time, fixed_time, cost, needs))
    return found
