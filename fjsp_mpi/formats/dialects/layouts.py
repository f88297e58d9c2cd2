"""One parser per layout. Each takes all the numbers of a file or raises MisfitError."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fjsp_mpi.formats import limits
from fjsp_mpi.formats.dialects.numbers import Cursor, MisfitError, Numbers
from fjsp_mpi.model.shop import Shop, topological_order

_END = -1


@dataclass(slots=True)
class Step:
    """An operation: where its numbers begin, and its times by the file's own machine numbers."""

    index: int
    times: dict[int, float]


@dataclass
class Reading:
    machine_count: int
    routes: list[list[Step]] = field(default_factory=list)
    starts: list[int] = field(default_factory=list)
    """Where each job begins, or in a graph each operation."""
    first_machine: int = 0
    subassemblies: dict[int, list[int]] = field(default_factory=dict)
    setups: NDArray[Any] | None = None
    """By machine, previous operation and next operation."""
    setups_index: int = 0
    note: str | None = None
    """What the user should know about a file of this layout."""
    shop: Shop | None = None
    """From a parser that validates all by itself, without its name. The steps then hold no times."""

    @property
    def machines_used(self) -> set[int]:
        return {machine for route in self.routes for step in route for machine in step.times}


def read_fjs(numbers: Numbers, header: int, setups: bool = False, from_zero: bool = False) -> Reading:
    """`jobs machines [flexibility]`; per job its operation count; per operation a count and pairs."""
    cursor = Cursor(numbers)
    job_count = cursor.count("jobs", limits.JOBS)
    reading = Reading(cursor.count("machines", limits.MACHINES))
    if header == 3:
        cursor.number("the header's third number")
    total = 0
    for job in range(1, job_count + 1):
        reading.starts.append(cursor.index)
        count = cursor.count("operations", limits.OPERATIONS, f'job "J{job}"')
        if (total := total + count) > limits.OPERATIONS:
            raise cursor.misfit(limits.excess("operations", limits.OPERATIONS))
        owners = (f'job "J{job}", operation {position + 1}' for position in range(count))
        reading.routes.append([_step(cursor, owner, reading.machine_count) for owner in owners])
    _settle_first_machine(reading, 0 if from_zero or 0 in reading.machines_used else 1)
    if setups:
        _read_setups(cursor, reading, total)
    cursor.finish(f"the last of the header's {job_count} jobs")
    return reading


def read_jobshop(numbers: Numbers, by_line: bool = False) -> Reading:
    """`jobs machines`; per job one (machine, time) pair for each machine, or `by_line` any number."""
    cursor = Cursor(numbers)
    job_count = cursor.count("jobs", limits.JOBS)
    reading = Reading(cursor.count("machines", limits.MACHINES))
    ends = [*numbers.line_starts[2:], len(numbers.values)]
    if by_line and len(numbers.line_starts) - 1 != job_count:
        raise cursor.misfit(f"the header claims {job_count} jobs, but {len(numbers.line_starts) - 1} follow.")
    if min(cursor.left // 2, job_count * reading.machine_count + by_line * cursor.left) > limits.OPERATIONS:
        raise cursor.misfit(limits.excess("operations", limits.OPERATIONS))
    for job in range(job_count):
        reading.starts.append(cursor.index)
        count, odd = divmod(ends[job] - cursor.index, 2) if by_line else (reading.machine_count, 0)
        if odd:
            raise MisfitError(ends[job] - 1, f'job "J{job + 1}": its last machine has no time.')
        owners = (f'job "J{job + 1}", operation {position + 1}' for position in range(count))
        reading.routes.append(
            [_pairs(cursor, cursor.index, 1, owner, reading.machine_count) for owner in owners]
        )
    number_from_0_or_1(reading)
    cursor.finish(f"the last of the header's {job_count} jobs")
    return reading


def has_end_marks(numbers: Numbers) -> bool:
    values = numbers.values
    return len(numbers.header) == 2 and any(
        len(line) > 1 and values[line[-1]] == values[line[-2]] == _END for line in numbers.lines()
    )


def read_ended_jobshop(numbers: Numbers) -> Reading:
    """As `read_jobshop`, with routes of any length that end in `-1 -1`.

    Some files fill short lines up with these marks, so with one job to a line, its end is a mark too.
    """
    cursor, values = Cursor(numbers), numbers.values
    job_count = cursor.count("jobs", limits.JOBS)
    reading = Reading(cursor.count("machines", limits.MACHINES))
    line_ends = [line.stop for line in numbers.lines(cursor.index) if values[line.start] != _END]
    marks = sum(before != _END == value for before, value in pairwise(values))
    ends = line_ends if len(line_ends) == job_count != marks else [len(values)] * job_count
    total = 0
    for job, end in enumerate(ends, start=1):
        reading.starts.append(cursor.index)
        route: list[Step] = []
        while cursor.index < end and values[cursor.index] != _END:
            if cursor.index + 1 == end or values[cursor.index + 1] == _END:
                raise MisfitError(cursor.index, f'job "J{job}": its last machine has no time.')
            if (total := total + 1) > limits.OPERATIONS:
                raise cursor.misfit(limits.excess("operations", limits.OPERATIONS))
            owner = f'job "J{job}", operation {len(route) + 1}'
            route.append(_pairs(cursor, cursor.index, 1, owner, reading.machine_count))
        if not route:
            raise MisfitError(cursor.index, f"the header claims {job_count} jobs, but {job - 1} follow.")
        # Without this, a last line that is cut short would pass for a short route.
        if not cursor.left and not _is_full_line(numbers, cursor.index - reading.starts[-1]):
            raise cursor.misfit(f'job "J{job}": its route does not end in -1 -1. Is the file cut short?')
        while cursor.left and values[cursor.index] == _END:
            cursor.index += 1
        reading.routes.append(route)
    number_from_0_or_1(reading)
    cursor.finish(f"the last of the header's {job_count} jobs")
    return reading


def _is_full_line(numbers: Numbers, length: int) -> bool:
    """Whether all routes are filled up to this length, so that the longest need no mark."""
    return all(len(line) == length for line in numbers.lines(2))


def number_from_0_or_1(reading: Reading) -> None:
    """A job shop's machines count from 0, unless only counting from 1 fits."""
    used = reading.machines_used
    _settle_first_machine(reading, int(0 not in used and reading.machine_count in used))


def read_graph(numbers: Numbers, arc_width: int) -> Reading:
    """`operations arcs machines`; arcs as `before after [job]`; per operation a count and pairs."""
    cursor = Cursor(numbers)
    count = cursor.count("operations", limits.OPERATIONS)
    arc_count = cursor.whole("the header: the number of arcs")
    reading = Reading(cursor.count("machines", limits.MACHINES))
    if arc_count > limits.ROWS:
        raise cursor.misfit(f"the header: {limits.excess('arcs', limits.ROWS)}")
    arcs: dict[tuple[int, int], int] = {}
    for arc in range(1, arc_count + 1):
        index = cursor.index
        before, after, *_ = (cursor.whole(f"a number of arc {arc}") for _ in range(arc_width))
        if max(before, after) >= count:
            raise MisfitError(
                index, f"arc {arc}: operations count from 0 to {count - 1}, not {max(before, after)}."
            )
        arcs.setdefault((before, after), index)
    steps = [_step(cursor, f"operation {number}", reading.machine_count) for number in range(count)]
    cursor.finish(f"the last of the header's {count} operations")
    reading.starts = [step.index for step in steps]
    try:
        _chain(reading, steps, arcs)
        _settle_first_machine(reading, 0)
    except MisfitError as misfit:  # every count was right, so this is the layout, whatever else is wrong
        raise MisfitError(misfit.index, str(misfit), reached=2 * cursor.index) from None
    return reading


def _step(cursor: Cursor, owner: str, machine_count: int) -> Step:
    index = cursor.index
    return _pairs(
        cursor, index, cursor.count("machines", limits.ELIGIBLE_MACHINES, owner), owner, machine_count
    )


def _pairs(cursor: Cursor, index: int, count: int, owner: str, machine_count: int) -> Step:
    times: dict[int, float] = {}
    a_time = f"{owner}: a time"
    for _ in range(count):
        machine = cursor.machine(owner, machine_count)
        if machine in times:
            raise cursor.misfit(f"{owner}: machine {machine} is listed twice. Check the counts before it.")
        times[machine] = cursor.number(a_time)
    return Step(index, times)


def _settle_first_machine(reading: Reading, first: int) -> None:
    reading.first_machine, last = first, reading.machine_count
    for step in (step for route in reading.routes for step in route) if first == 0 else ():
        if last in step.times:
            problem = f"unknown machine {last}: this file's {last} machines count from 0 to {last - 1}."
            raise MisfitError(step.index, problem)


def _read_setups(cursor: Cursor, reading: Reading, operations: int) -> None:
    shape = (reading.machine_count, operations, operations)
    needed = shape[0] * operations**2
    if cursor.left != needed:
        problem = "the setups need {} x {} x {} numbers (machines x operations x operations)".format(*shape)
        # A few stray numbers are more likely a wrong count than the start of the setups.
        index = cursor.index + min(cursor.left, needed) if 0.5 < cursor.left / needed < 1.5 else cursor.index
        raise MisfitError(index, f"{problem}, but {cursor.left:,} follow the jobs.")
    reading.setups = np.frombuffer(cursor.values)[cursor.index :].reshape(shape)
    reading.setups_index, cursor.index = cursor.index, cursor.index + needed


def _chain(reading: Reading, steps: list[Step], arcs: dict[tuple[int, int], int]) -> None:
    """Each longest path with no fork or join becomes a job. The other arcs link subassemblies."""
    before: list[list[int]] = [[] for _ in steps]
    after: list[list[int]] = [[] for _ in steps]
    for first, second in arcs:
        before[second].append(first)
        after[first].append(second)
    if stuck := set(range(len(steps))).difference(topological_order(before)):
        node = min(stuck)
        seen: dict[int, int] = {}
        while node not in seen:
            seen[node] = next(other for other in before[node] if other in stuck)
            node = seen[node]
        arc = (seen[node], node)
        raise MisfitError(
            arcs[arc], "the arc from {} to {} is part of a cycle. Remove one of its arcs.".format(*arc)
        )
    heads = [n for n, some in enumerate(before) if len(some) != 1 or len(after[some[0]]) != 1]
    job_ending_in = {}
    for job, node in enumerate(heads):
        reading.routes.append([steps[node]])
        while len(after[node]) == 1 and len(before[after[node][0]]) == 1:
            node = after[node][0]
            reading.routes[job].append(steps[node])
        job_ending_in[node] = job
    reading.subassemblies = {job: [job_ending_in[n] for n in before[head]] for job, head in enumerate(heads)}
