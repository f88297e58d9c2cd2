"""Changes the operations of a shop, and keeps its jobs, their products and the numbers of modes in step."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from fjsp_mpi.model.schedule import ScheduledOperation
from fjsp_mpi.model.setting_fields import SettingError
from fjsp_mpi.model.shop import Job, Mode, Need, Operation, Shop, default_family

_PLAIN_MODE = Mode()


class Entry(NamedTuple):
    """One mode on one machine, as its operation holds it. An outsourced one has no machine."""

    machine: int | None
    time: float
    mode: Mode
    number: int = 0
    """Of its mode before the change; 0 for a new one."""


def entries_of(operation: Operation) -> list[Entry]:
    """In the order listed."""
    if operation.outsourced is not None:
        return [Entry(None, 0.0, Mode(needs=operation.needs or None, outsourced=operation.outsourced), 1)]
    modes = operation.modes or (_PLAIN_MODE,) * len(operation.machines)
    pairs = [*operation.machines, *[(None, 0.0)] * (len(modes) - len(operation.machines))]
    numbers = operation.mode_numbers or range(1, len(modes) + 1)
    entries = (Entry(*pair, mode, number) for pair, mode, number in zip(pairs, modes, numbers, strict=True))
    return sorted(entries, key=lambda entry: entry.number)


def needs_of(operation: Operation, entry: Entry) -> tuple[Need, ...]:
    if entry.mode.needs is None:
        return () if entry.machine is None else operation.needs
    return entry.mode.needs


def with_entries(shop: Shop, operation: Operation, entries: Sequence[Entry]) -> Operation:
    """The entries refer to the machines of `shop`. Their modes are numbered anew, in the order given."""
    numbered = sorted(_renumbered(shop, entries), key=lambda pair: pair[0].machine is None)
    machines = tuple((entry.machine, entry.time) for entry, _ in numbered if entry.machine is not None)
    modes, numbers = tuple(entry.mode for entry, _ in numbered), tuple(number for _, number in numbered)
    if not machines:
        operation = Operation(operation.family, lag=operation.lag, cost=operation.cost)
        if len(modes) == 1:
            cost = operation.cost if modes[0].cost is None else modes[0].cost
            return replace(operation, outsourced=modes[0].outsourced, needs=modes[0].needs or (), cost=cost)
    says_nothing = len(dict(machines)) == len(modes) and all(mode == _PLAIN_MODE for mode in modes)
    is_counted = numbers == tuple(range(1, len(numbers) + 1))
    return replace(
        operation,
        machines=machines,
        modes=() if says_nothing else modes,
        mode_numbers=() if is_counted else numbers,
    )


def with_modes(
    shop: Shop, change: Callable[[Operation], Sequence[Entry]], loss: Callable[[str], str] = str
) -> Shop:
    """Gives each operation the entries that `change` lists. `shop` has its new machines already.

    A product that no job names, and that could no longer be made, is dropped. If a job is left without a
    way, the error is what `loss` makes of the operation's name.
    """
    routes = [owner.operations for owners in (shop.jobs, shop.products) for owner in owners]
    entries = {key: change(step) for key, step in {id(s): s for route in routes for s in route}.items()}
    for job in shop.jobs:
        for position, step in enumerate(job.operations, start=1):
            if not entries[id(step)]:
                raise SettingError((), loss(default_family(job.name, position)))
    steps = {job.name: job.operations for job in shop.jobs}
    names: dict[int | None, str] = {index: machine.name for index, machine in enumerate(shop.machines)}

    def renumbered(row: ScheduledOperation) -> ScheduledOperation:
        if row.mode is None or row.operation > len(steps.get(row.job, ())):
            return row
        own = _renumbered(shop, entries[id(steps[row.job][row.operation - 1])])
        same = (new for old, new in own if (names.get(old.machine), old.number) == (row.machine, row.mode))
        return replace(row, mode=next(same, None))

    replan = shop.replan and replace(
        shop.replan,
        earlier=tuple(map(renumbered, shop.replan.earlier)),
        fixed=tuple(map(renumbered, shop.replan.fixed)),
    )
    products = tuple(each for each in shop.products if all(entries[id(step)] for step in each.operations))
    return with_operations(
        replace(shop, products=products, replan=replan),
        lambda step: with_entries(shop, step, entries[id(step)]),
    )


def with_operations(shop: Shop, change: Callable[[Operation], Operation]) -> Shop:
    """Changes the routes of jobs and products alike, so each job keeps its product."""
    return replace(
        shop,
        jobs=tuple(replace(job, operations=tuple(map(change, job.operations))) for job in shop.jobs),
        products=tuple(
            replace(each, operations=tuple(map(change, each.operations))) for each in shop.products
        ),
    )


def with_route(job: Job, operations: Sequence[Operation]) -> Job:
    """A job whose route changes no longer has that of its product."""
    return (
        job
        if tuple(operations) == job.operations
        else replace(job, operations=tuple(operations), product=None)
    )


def _renumbered(shop: Shop, entries: Sequence[Entry]) -> Iterator[tuple[Entry, int]]:
    """Entries go on sharing a number only while they are a whole work centre, all alike."""
    number = 0
    for _, group in groupby(entries, lambda entry: entry.number):
        first, *others = members = list(group)
        centre = None if first.machine is None else shop.machines[first.machine].member_of
        is_whole = tuple(entry.machine for entry in members) == shop.work_centres.get(centre or "")
        is_one_mode = is_whole and all((each.time, each.mode) == (first.time, first.mode) for each in others)
        for entry in members:
            number += entry is first or not is_one_mode
            yield entry, number
