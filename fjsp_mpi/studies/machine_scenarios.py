"""What-if changes to a shop's machines and their shifts. A work centre's name stands for its machines."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import count
from typing import Any

from fjsp_mpi.errors import suggestion
from fjsp_mpi.formats import shifts
from fjsp_mpi.model.setting_fields import SettingError
from fjsp_mpi.model.shop import Machine, Operation, Shop, Span, default_family
from fjsp_mpi.replanning.machine_names import machines_by_name
from fjsp_mpi.studies.route_changes import options_of, with_operations, with_options
from fjsp_mpi.studies.scenario_values import check_keys, names, number


def add_machine(shop: Shop, details: Any) -> Shop:
    """Copies the machine named in `like`: its operations, setups and shifts, but not its downtime.

    A machine like a work centre joins it. It copies the first member, for the operations that all can run.
    """
    check_keys(details, "name", "like", "time_factor", "release")
    known = machines_by_name(shop)
    if not isinstance(details.get("like"), str):
        raise SettingError((), "needs `like`, the name of the machine or work centre to copy.")
    (like,) = names(details, "like", list(known), "machine")
    originals, centre = known[like], like if like in shop.work_centres else None
    numbered = (f"{like} {member}" for member in count(len(originals) + 1))
    name = details.get("name", _first_unused(numbered, known) if centre else f"{like} (new)")
    if not isinstance(name, str) or not name.strip() or name in known:
        raise SettingError(("name",), f"must be a name that no machine has yet, not {name!r}")
    factor, first = number(details, "time_factor", 1), originals[0]

    def change(operation: Operation) -> Operation:
        options = options_of(operation)
        positions = {machine: position for position, (machine, _, _) in enumerate(options)}
        if not all(machine in positions for machine in originals):
            return operation
        _, time, mode = options[positions[first]]
        if (fixed := operation.fixed_time_on(first)) and factor != 1:
            mode = replace(mode, fixed_time=fixed * factor)
        position = max(positions[machine] for machine in originals) + 1 if centre else len(options)
        options.insert(position, (len(shop.machines), time * factor, mode))
        return with_options(operation, options)

    new = Machine(
        name, number(details, "release", 0), calendar=shop.machines[first].calendar, member_of=centre
    )
    return replace(
        with_operations(shop, change),
        machines=(*shop.machines, new),
        setups=(*shop.setups, shop.setups[first]),
    )


def remove_machine(shop: Shop, name: Any) -> Shop:
    """A product that no job names, and that could no longer be made, goes with it."""
    known = machines_by_name(shop)
    if not isinstance(name, str) or name not in known:
        raise SettingError((), f'unknown machine "{name}". {suggestion(str(name), known)}')
    if shop.replan and {row.machine for row in shop.replan.fixed} & {
        shop.machines[i].name for i in known[name]
    }:
        raise SettingError((), f'"{name}" has fixed work, so it must stay in the shop.')
    kept = [index for index in range(len(shop.machines)) if index not in known[name]]
    renumbered = {old: new for new, old in enumerate(kept)}

    def is_stranded(operation: Operation) -> bool:
        return bool(operation.machines) and not any(
            machine in renumbered for machine, _ in operation.machines
        )

    def change(operation: Operation) -> Operation:
        left = [(renumbered[at], time, mode) for at, time, mode in options_of(operation) if at in renumbered]
        return with_options(operation, left)

    for job in shop.jobs:
        for position, operation in enumerate(job.operations, start=1):
            if is_stranded(operation):
                problem = f'only "{name}" can run "{default_family(job.name, position)}".'
                raise SettingError((), f"{problem} Outsource that operation or add a machine first.")
    products = tuple(product for product in shop.products if not any(map(is_stranded, product.operations)))
    return replace(
        with_operations(replace(shop, products=products), change),
        machines=tuple(shop.machines[index] for index in kept),
        setups=tuple(shop.setups[index] for index in kept),
    )


def add_shift(shop: Shop, details: Any) -> Shop:
    """One more weekly shift for the named machines, or for all that work shifts. Holidays stay closed."""
    check_keys(details, "shift", "machines")
    added, chosen = _shift_spans(details.get("shift")), _shift_workers(shop, details)
    calendars, machines = {calendar.name: calendar for calendar in shop.calendars}, list(shop.machines)
    for calendar in shop.calendars:
        users = {index for index, machine in enumerate(shop.machines) if machine.calendar == calendar.name}
        if not users & chosen:
            continue
        name = calendar.name
        if users - chosen:
            name = _first_unused((f"{calendar.name} ({copy})" for copy in count(2)), calendars)
        calendars[name] = replace(
            calendar, name=name, shifts=tuple(dict.fromkeys((*calendar.shifts, *added)))
        )
        for index in users & chosen:
            machines[index] = replace(machines[index], calendar=name)
    return replace(shop, machines=tuple(machines), calendars=tuple(calendars.values()))


def _shift_spans(given: object) -> list[Span]:
    if given is None:
        raise SettingError((), "needs `shift`, such as sat 06:00 to 14:00.")
    try:
        days, begin, end = shifts.split_shift(given)
        return shifts.week_spans(shifts.parse_days(days), shifts.parse_clock(begin), *shifts.parse_end(end))
    except ValueError as error:
        raise SettingError(("shift",), str(error)) from None


def _shift_workers(shop: Shop, details: Any) -> set[int]:
    workers = {index for index, machine in enumerate(shop.machines) if machine.calendar is not None}
    if not workers:
        raise SettingError((), "no machine has a calendar, so all work round the clock already.")
    if "machines" not in details:
        return workers
    known = machines_by_name(shop)
    chosen = names(details, "machines", list(known), "machine")
    if idle := [name for name in chosen if workers.isdisjoint(known[name])]:
        raise SettingError(
            ("machines",), f'"{idle[0]}" has no calendar, so it works round the clock already.'
        )
    return {index for name in chosen for index in known[name]}


def _first_unused(candidates: Iterable[str], used: Collection[str]) -> str:
    return next(name for name in candidates if name not in used)
