"""Changes the operations of a shop, and keeps its jobs and their products in step."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from fjsp_mpi.model.shop import Job, Mode, Operation, Shop

Option = tuple[int, float, Mode]
"""A machine's index, its time per unit and its mode."""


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


def options_of(operation: Operation) -> list[Option]:
    modes = operation.modes or (Mode(),) * len(operation.machines)
    return [(machine, time, mode) for (machine, time), mode in zip(operation.machines, modes, strict=True)]


def with_options(operation: Operation, options: Sequence[Option]) -> Operation:
    modes = tuple(mode for _, _, mode in options)
    return replace(
        operation,
        machines=tuple((machine, time) for machine, time, _ in options),
        modes=modes if any(mode != Mode() for mode in modes) else (),
    )
