"""Taillard's layouts, which keep the times and the machines in separate blocks."""

from bisect import bisect_left

from fjsp_mpi.formats import limits
from fjsp_mpi.formats.dialects.layouts import Reading, Step, number_from_0_or_1
from fjsp_mpi.formats.dialects.numbers import Cursor, MisfitError, Numbers

_FLOW_SHOP_HEADER = 5
"""Jobs, machines, a seed and two bounds. A job shop's has two seeds."""
_FLOW_SHOP = (
    "read as a flow shop in which jobs may overtake each other. "
    "Its published bounds are for one order of jobs on all machines."
)
_OPEN_SHOP = (
    "these headings are those of Taillard's open shops. "
    "It is read as a job shop: each job visits its machines in the order listed."
)


def read_taillard(numbers: Numbers) -> Reading:
    """`jobs machines [seeds] [bounds]`. A job shop then has times and machines, each with a row per job.
    A flow shop has only times, with a row per machine."""
    cursor = Cursor(numbers)
    jobs = cursor.count("jobs", limits.JOBS)
    machines = cursor.count("machines", limits.MACHINES)
    if jobs * machines > limits.OPERATIONS:
        raise cursor.misfit(limits.excess("operations", limits.OPERATIONS))
    blocks = _blocks(numbers, jobs * machines)
    reading = Reading(machines)
    if "machines" in blocks:
        times = _rows(numbers, blocks["times"], "times", "job", jobs, machines)
        routes = _rows(numbers, blocks["machines"], "machines", "job", jobs, machines)
        for job, (time_row, route) in enumerate(zip(times, routes, strict=True), start=1):
            cursor.index, steps = route.start, []
            for position, index in enumerate(time_row, start=1):
                machine = cursor.machine(f'job "J{job}", operation {position}', machines)
                steps.append(Step(index, {machine: numbers.values[index]}))
            reading.routes.append(steps)
        number_from_0_or_1(reading)
        if any(label.text == "processing times" for label in numbers.labels):
            reading.note = _OPEN_SHOP
    else:
        times = _rows(numbers, blocks["times"], "times", "machine", machines, jobs)
        reading.routes = [
            [Step(row[job], {machine: numbers.values[row[job]]}) for machine, row in enumerate(times)]
            for job in range(jobs)
        ]
        reading.note = _FLOW_SHOP
    return reading


def has_taillard_shape(numbers: Numbers) -> bool:
    """Without labels, only the lines show the layout, and a flow shop's only with its whole header."""
    width, lines = _header_width(numbers), len(numbers.line_starts) - 1
    if width < 2:
        return False
    jobs, machines = numbers.values[:2]
    rows, length = (machines, jobs) if width == _FLOW_SHOP_HEADER else (2 * jobs, machines)
    return lines == rows and all(len(line) == length for line in numbers.lines(width))


def _header_width(numbers: Numbers) -> int:
    return len(next(numbers.lines()))


def _blocks(numbers: Numbers, size: int) -> dict[str, range]:
    end = len(numbers.values)
    if not numbers.labels:
        start = _header_width(numbers)
        if start == _FLOW_SHOP_HEADER or end - start <= size:
            return {"times": range(start, end)}
        return {"times": range(start, start + size), "machines": range(start + size, end)}
    if not 2 <= numbers.labels[0].start <= _FLOW_SHOP_HEADER + 1:
        raise MisfitError(0, "the header must be the jobs and the machines, then at most seeds and bounds.")
    blocks: dict[str, range] = {}
    ends = [*(label.start for label in numbers.labels[1:]), end]
    for label, block_end in zip(numbers.labels, ends, strict=True):
        if (kind := label.text.split()[-1]) in blocks:
            problem = f'a second block of {kind}. Begin each instance with a line "instance NAME".'
            raise MisfitError(label.start, problem)
        blocks[kind] = range(label.start, block_end)
    if "times" not in blocks:
        raise MisfitError(0, 'there is no block "Times". Put that word on a line above the times.')
    # Only a flow shop has no machines, and a job shop that is cut short must not pass for one.
    if "machines" not in blocks and numbers.labels[0].start > _FLOW_SHOP_HEADER:
        raise MisfitError(end, 'the block "Machines" is missing: the file ends here. Is it cut short?')
    return blocks


def _rows(numbers: Numbers, block: range, what: str, owner: str, count: int, length: int) -> list[range]:
    """The indices of each row. Lines may wrap, but a block of the other orientation is refused."""
    starts = numbers.line_starts
    lines = bisect_left(starts, block.stop) - bisect_left(starts, block.start)
    uneven = next((line for line in numbers.lines(block.start, block.stop) if len(line) != length), None)
    if uneven and lines == count:
        problem = f"this row has {len(uneven)} {what}, but the header asks for {length}."
        raise MisfitError(uneven.start, problem)
    if len(block) != count * length:
        problem = f"the {what} need {count} rows of {length} numbers, but there are {len(block):,} numbers."
        raise MisfitError(max(block.stop - 1, block.start), problem)
    if uneven and count > 1 and all(len(line) == count for line in numbers.lines(block.start, block.stop)):
        problem = f"the {what} need one row for each {owner}, but there are {length} rows of {count}."
        raise MisfitError(block.start, problem)
    return [block[start : start + length] for start in range(0, len(block), length)]
