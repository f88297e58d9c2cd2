"""What is valid in a shop's hours and fixed work, but is probably a mistake."""

import math
from collections.abc import Iterator
from itertools import pairwise

from fjsp_mpi.formats.closed_hours import operation_spot
from fjsp_mpi.formats.compact import counted_machines
from fjsp_mpi.formats.problems import KeyPath, shown
from fjsp_mpi.formats.shifts import DAY, clock_text
from fjsp_mpi.model.hours import machine_hours
from fjsp_mpi.model.machine_sequence import earlier, fixed_sequences, last_fixed_operations
from fjsp_mpi.model.shop import Shop
from fjsp_mpi.model.timing import least_setup, processing_time

Advice = Iterator[tuple[KeyPath, str]]
_LONGEST_NIGHT = 16 * 60  # two shifts as one


def unused_calendars(shop: Shop) -> Advice:
    used = {machine.calendar for machine in shop.machines}
    for name in (calendar.name for calendar in shop.calendars if calendar.name not in used):
        text = "no machine works it. Give it as the calendar of those that do."
        yield ("calendars", name), f"calendar {shown(name)}: {text}"


def long_night_shifts(shop: Shop) -> Advice:
    """08:00 to 05:00 is more likely meant to end at five in the afternoon."""
    for calendar in shop.calendars:
        clocks = dict.fromkeys((int(begin % DAY), int(end - begin)) for begin, end in calendar.shifts)
        for begin, length in clocks:
            if _LONGEST_NIGHT < length < DAY < begin + length:
                shift = f"{clock_text(begin)} to {clock_text(begin + length - DAY)}"
                text = f"{shift} runs over midnight and lasts {length / 60:.3g} hours."
                text += " Times are on a 24-hour clock."
                yield ("calendars", calendar.name), f"calendar {shown(calendar.name)}: {text}"


def empty_windows(shop: Shop) -> Advice:
    text = "ends as it starts, so it closes nothing. For a whole day, give its date alone."
    index = 0
    for machine, count in counted_machines(shop):
        if any(begin == end for begin, end in machine.downtime):
            yield ("machines", index, "downtime"), f"machine {shown(machine.name)}: some downtime {text}"
        index += count
    for calendar in shop.calendars:
        if any(begin == end for begin, end in calendar.holidays):
            yield (
                ("calendars", calendar.name, "holidays"),
                f"calendar {shown(calendar.name)}: a holiday {text}",
            )


def too_short_open_periods(shop: Shop) -> Advice:
    """Eligible machines that are never open long enough for an operation, even in its smallest sublot."""
    longest = [hours.longest_open for hours in machine_hours(shop)] if shop.calendars else []
    if all(map(math.isinf, longest)):
        return
    set_up_for, seen = last_fixed_operations(shop), set()
    for index, job in enumerate(shop.jobs):
        size = shop.smallest_sublot(job) if shop.most_sublots(job) > 1 else job.quantity
        for position, operation in enumerate(() if job.cancelled else job.operations):
            for machine, per_unit in () if operation.interruptible else operation.machines:
                needed = least_setup(shop, machine, operation) + processing_time(
                    operation, (machine, per_unit), size
                )
                if set_up_for.get(machine) == (job.name, position + 1):
                    needed -= operation.setup_time_on(machine)
                if earlier(longest[machine], needed):
                    name, (path, owner) = shop.machines[machine].name, operation_spot(shop, index, position)
                    if (path, machine) not in seen:  # the jobs of a product share their operations
                        seen.add((path, machine))
                        text = f"fits no open period of {shown(name)}, so it will never run there."
                        yield (*path, "machines", name), f"{owner}: {text}"


def overlapping_fixed_work(shop: Shop) -> Advice:
    for machine, sequence in fixed_sequences(shop).items():
        for (first, _), (second, _) in pairwise(sequence):
            if earlier(second.setup_start, first.end):
                text = f"the fixed work of {second.label} begins before that of {first.label} ends."
                yield ("replan", "fixed"), f"machine {shown(machine)}: {text}"


FINDERS = (unused_calendars, long_night_shifts, empty_windows, too_short_open_periods, overlapping_fixed_work)
