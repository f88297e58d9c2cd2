"""The layout of flexible job shops with workers, in which a time depends on the machine and the worker.

A file may hold half a million modes, so this module checks them as arrays and builds the shop itself.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fjsp_mpi.formats import limits
from fjsp_mpi.formats.dialects.layouts import Reading, Step
from fjsp_mpi.formats.dialects.numbers import Cursor, MisfitError, Numbers
from fjsp_mpi.formats.problems import shown
from fjsp_mpi.formats.values import in_range, tidy
from fjsp_mpi.model.limits import MOST_OPTIONS_PER_OPERATION, MOST_RESOURCES
from fjsp_mpi.model.shop import Job, Machine, Mode, Need, Operation, Resource, Shop, default_family

Ints = NDArray[np.int64]


@dataclass
class _Outline:
    """A *block* is one machine of one operation: its number, a count, and that many pairs."""

    reading: Reading
    worker_count: int
    blocks: list[int] = field(default_factory=list)
    """Where each begins."""


def read_workers(numbers: Numbers) -> Reading:
    """`jobs machines workers`; per job its operation count; per operation its machine count; per machine its
    number, a count and `worker time` pairs. All count from 1."""
    cursor = Cursor(numbers)
    job_count = cursor.count("jobs", limits.JOBS)
    reading = Reading(cursor.count("machines", limits.MACHINES), first_machine=1)
    outline, values = (
        _Outline(reading, cursor.count("workers", MOST_RESOURCES)),
        np.frombuffer(numbers.values),
    )
    try:
        _follow_counts(cursor, outline, job_count)
    except MisfitError:
        _checked_pairs(outline, values)  # a fault among the pairs comes earlier in the file
        raise
    reading.shop = _shop(outline, values, _checked_pairs(outline, values))
    return reading


def _follow_counts(cursor: Cursor, outline: _Outline, job_count: int) -> None:
    reading, total = outline.reading, 0
    for job in range(1, job_count + 1):
        reading.starts.append(cursor.index)
        count = cursor.count("operations", limits.OPERATIONS, f'job "J{job}"')
        if (total := total + count) > limits.OPERATIONS:
            raise cursor.misfit(limits.excess("operations", limits.OPERATIONS))
        reading.routes.append([])
        for position in range(1, count + 1):
            reading.routes[-1].append(Step(cursor.index, {}))
            _follow_operation(cursor, outline, f'job "J{job}", operation {position}')
    cursor.finish(f"the last of the header's {job_count} jobs")


def _follow_operation(cursor: Cursor, outline: _Outline, owner: str) -> None:
    seen: set[int] = set()
    modes = 0
    for _ in range(cursor.count("machines", limits.ELIGIBLE_MACHINES, owner)):
        start, machine = cursor.index, cursor.machine(owner, outline.reading.machine_count)
        if machine == 0:
            raise cursor.misfit(f"{owner}: unknown machine 0: with workers, machines count from 1.")
        if machine in seen:
            raise cursor.misfit(f"{owner}: machine {machine} is listed twice. Check the counts before it.")
        seen.add(machine)
        place = f"{owner}, machine {machine}"
        count = cursor.count("workers", MOST_RESOURCES, place)
        if count > outline.worker_count:
            raise cursor.misfit(
                f"{place}: claims {count} workers: the header declares {outline.worker_count}."
            )
        if (modes := modes + count) > MOST_OPTIONS_PER_OPERATION:
            raise cursor.misfit(f"{owner}: {limits.excess('modes', MOST_OPTIONS_PER_OPERATION)}")
        if cursor.left < 2 * count:
            problem = f"{place}: a worker or a time is missing: the file ends here. Is it cut short?"
            raise MisfitError(len(cursor.values), problem, reached=cursor.index)
        outline.blocks.append(start)
        cursor.index += 2 * count


def _checked_pairs(outline: _Outline, values: NDArray[np.float64]) -> tuple[Ints, Ints]:
    """Where each pair begins, and where its block does."""
    starts = np.array(outline.blocks, np.int64)
    counts = values[starts + 1].astype(np.int64)
    blocks = np.repeat(starts, counts)
    pairs = np.repeat(starts + 2 - 2 * (np.cumsum(counts) - counts), counts) + 2 * np.arange(len(blocks))
    workers, times = values[pairs], values[pairs + 1]
    is_unknown = (workers < 1) | (workers > outline.worker_count) | (workers != np.floor(workers))
    places = blocks * (outline.worker_count + 1) + np.where(is_unknown, 0, workers).astype(np.int64)
    order = np.argsort(places, kind="stable")
    is_repeat = np.zeros(len(pairs), bool)
    is_repeat[order[1:]] = np.diff(places[order]) == 0
    for first in np.flatnonzero(is_unknown | is_repeat | (times < 0) | (times > limits.TIME))[:1]:
        index, worker = int(pairs[first]), shown(float(workers[first]))
        owner = f"{_owner(outline.reading, index)}, machine {values[blocks[first]]:.0f}"
        if is_unknown[first]:
            known = f"this file's workers count from 1 to {outline.worker_count}"
            raise MisfitError(index, f"{owner}: unknown worker {worker}: {known}.")
        if is_repeat[first]:
            raise MisfitError(index, f"{owner}: worker {worker} is listed twice. Check the counts before it.")
        try:
            in_range(float(times[first]), 0, limits.TIME)
        except ValueError as error:
            raise MisfitError(index + 1, f"{owner}: the time of worker {worker} {error}") from None
    return pairs, blocks


def _owner(reading: Reading, index: int) -> str:
    return [
        f'job "J{job}", operation {position}'
        for job, route in enumerate(reading.routes, start=1)
        for position, step in enumerate(route, start=1)
        if step.index < index
    ][-1]


def _shop(outline: _Outline, values: NDArray[np.float64], places: tuple[Ints, Ints]) -> Shop:
    (pairs, blocks), reading = places, outline.reading
    by_worker = np.array([Mode(needs=(Need((worker,)),)) for worker in range(outline.worker_count)])
    modes = by_worker[values[pairs].astype(np.int64) - 1].tolist()
    machines = _shared_pairs(values[blocks].astype(np.int64) - 1, values[pairs + 1] + 0.0)
    firsts = np.searchsorted(pairs, [step.index for route in reading.routes for step in route]).tolist()
    spans = map(slice, firsts, [*firsts[1:], None])

    def operation(job: str, position: int) -> Operation:
        span = next(spans)
        return Operation(default_family(job, position), tuple(machines[span]), modes=tuple(modes[span]))

    jobs = tuple(
        Job(f"J{job}", tuple(operation(f"J{job}", position + 1) for position in range(len(route))))
        for job, route in enumerate(reading.routes, start=1)
    )
    return Shop(
        "",
        tuple(Machine(f"M{index + 1}") for index in range(reading.machine_count)),
        jobs,
        (None,) * reading.machine_count,
        resources=tuple(Resource(f"W{index + 1}") for index in range(outline.worker_count)),
    )


def _shared_pairs(machines: Ints, times: NDArray[np.float64]) -> list[tuple[int, float]]:
    """Equal pairs are one object."""
    distinct = np.unique(times)
    codes = machines * len(distinct) + np.searchsorted(distinct, times)
    used = np.unique(codes)
    shared = zip((used // len(distinct)).tolist(), distinct[used % len(distinct)].tolist(), strict=True)
    pairs: list[tuple[int, float]] = np.fromiter(shared, object)[np.searchsorted(used, codes)].tolist()
    return pairs


def lost_with_workers(shop: Shop, operations: Sequence[Operation]) -> list[str]:
    """What the layout cannot hold of a shop's resources and modes."""
    modes = list({id(mode): mode for operation in operations for mode in operation.modes}.values())
    needs = [need for mode in modes for need in mode.needs or ()]
    lost = [
        *(f"resource {name}" for name in _fields_in_use(Resource, shop.resources, "name")),
        *(f"mode {name}" for name in _fields_in_use(Mode, modes, "needs")),
        *(f"need {name}" for name in _fields_in_use(Need, needs, "one_of")),
    ]
    found = {
        "need one_of": any(len(need.one_of) > 1 for need in needs),
        "modes that do not need exactly one resource": any(len(mode.needs or ()) != 1 for mode in modes),
        "operations without modes": not all(operation.modes for operation in operations),
    }
    lost += [what for what, present in found.items() if present]
    if not lost and not all(map(_is_in_blocks, operations)):
        lost.append("modes that repeat a machine and a worker, or are not listed machine by machine")
    return lost


def worker_lines(shop: Shop) -> Iterator[str]:
    yield f"{len(shop.jobs)} {len(shop.machines)} {len(shop.resources)}"
    for job in shop.jobs:
        words = [len(job.operations)]
        for blocks in map(_blocks, job.operations):
            words.append(len(blocks))
            for machine, pairs in blocks:
                words += [machine + 1, len(pairs), *(number for pair in pairs for number in pair)]
        yield " ".join(map(str, words))


def _blocks(operation: Operation) -> list[tuple[int, list[tuple[int, Any]]]]:
    """Each run of modes on one machine, with its workers from 1 and their times."""
    modes = groupby(zip(operation.machines, operation.modes, strict=True), lambda entry: entry[0][0])
    return [
        (machine, [(need.one_of[0] + 1, tidy(time)) for (_, time), mode in run for need in mode.needs or ()])
        for machine, run in modes
    ]


def _is_in_blocks(operation: Operation) -> bool:
    blocks = _blocks(operation)
    return len(dict(blocks)) == len(blocks) and all(len(dict(pairs)) == len(pairs) for _, pairs in blocks)


def _fields_in_use(kind: type, items: Sequence[object], held: str) -> list[str]:
    others = (each for each in fields(kind) if each.name != held)
    return [each.name for each in others if any(getattr(item, each.name) != each.default for item in items)]
