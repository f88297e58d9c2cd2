"""What-if changes to a shop. Each takes a shop and gives a new one."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from statistics import fmean
from typing import Any

from fjsp_mpi.errors import suggestion
from fjsp_mpi.formats import validated
from fjsp_mpi.formats.problems import InvalidInputError
from fjsp_mpi.generator.draws import Draws
from fjsp_mpi.model.schedule import ScheduledOperation
from fjsp_mpi.model.setting_fields import SettingError, is_number
from fjsp_mpi.model.shop import Job, Machine, Operation, Shop, default_family

_LARGEST = 1e9


def apply_changes(shop: Shop, changes: Mapping[str, Any]) -> Shop:
    """Applies the changes in the order given. A list under one name applies that change several times."""
    for name, details in changes.items():
        if name not in CHANGES:
            raise SettingError((name,), f"unknown change. {suggestion(name, CHANGES)}")
        try:
            for one in details if isinstance(details, list) else [details]:
                shop = CHANGES[name](shop, one)
        except SettingError as error:
            raise SettingError((name, *error.path), error.problem) from None
    try:
        return validated(shop) if changes else shop
    except InvalidInputError as error:
        raise SettingError((), f"the changed shop is not valid: {error.problems[0]}") from None


def outsource(shop: Shop, details: Any) -> Shop:
    """Named in-house operations, or a random share of all operations, go to a supplier."""
    _check_keys(details, "operations", "share", "seed", "lead_time", "lead_time_factor")
    by_name = {
        default_family(job.name, position + 1): operation
        for job in shop.jobs
        for position, operation in enumerate(job.operations)
    }
    begun = {default_family(row.job, row.operation) for row in _fixed(shop)}
    inside = [name for name, operation in by_name.items() if operation.machines and name not in begun]
    if _either(details, "operations", "share") == "operations":
        chosen = _names(details, "operations", list(by_name), "operation")
        if outside := [name for name in chosen if not by_name[name].machines]:
            raise SettingError(("operations",), f'"{outside[0]}" is outsourced already.')
        if held := [name for name in chosen if name in begun]:
            raise SettingError(("operations",), f'"{held[0]}" has fixed work, so it stays in-house.')
    else:
        count = int(_number(details, "share", high=1) * len(by_name) + 0.5)
        if count > len(inside):
            raise SettingError(
                ("share",), f"asks for {count} operations, but only {len(inside)} are in-house."
            )
        draws = Draws(int(_number(details, "seed", 0)), "more outsourcing")
        chosen = [inside[index] for index in draws.sample(len(inside), count)]
    kind = _either(details, "lead_time", "lead_time_factor")
    amount, wanted = _number(details, kind), set(chosen)

    def change(job: Job, position: int, operation: Operation) -> Operation:
        if (name := default_family(job.name, position)) not in wanted:
            return operation
        in_house = job.quantity * fmean(time for _, time in operation.machines)
        lead_time = amount if kind == "lead_time" else round(amount * in_house, 6)
        return Operation(name, outsourced=lead_time, lag=operation.lag)

    return _with_operations(shop, change)


def scale_lead_times(shop: Shop, factor: Any) -> Shop:
    if not is_number(factor) or not 0 <= factor <= _LARGEST:
        raise SettingError((), f"must be a factor of at least 0, such as 0.5, not {factor!r}")
    if all(operation.outsourced is None for job in shop.jobs for operation in job.operations):
        raise SettingError((), "the shop has no outsourced operation.")
    return _with_operations(
        shop, lambda _, __, o: o if o.outsourced is None else replace(o, outsourced=o.outsourced * factor)
    )


def add_machine(shop: Shop, details: Any) -> Shop:
    """Copies the machine named in `like`: its operations, setups and shifts, but not its downtime."""
    _check_keys(details, "name", "like", "time_factor", "release")
    names = [machine.name for machine in shop.machines]
    if not isinstance(details.get("like"), str):
        raise SettingError((), "needs `like`, the name of the machine to copy.")
    original = names.index(_names(details, "like", names, "machine")[0])
    name = details.get("name", f"{names[original]} (new)")
    if not isinstance(name, str) or not name.strip() or name in names:
        raise SettingError(("name",), f"must be a name that no machine has yet, not {name!r}")
    factor = _number(details, "time_factor", 1)

    def change(job: Job, position: int, operation: Operation) -> Operation:
        added = tuple(
            (len(names), time * factor) for machine, time in operation.machines if machine == original
        )
        return replace(operation, machines=operation.machines + added)

    new = Machine(name, _number(details, "release", 0), calendar=shop.machines[original].calendar)
    machines = (*shop.machines, new)
    return replace(
        _with_operations(shop, change), machines=machines, setups=(*shop.setups, shop.setups[original])
    )


def remove_machine(shop: Shop, name: Any) -> Shop:
    names = [machine.name for machine in shop.machines]
    if name not in names:
        raise SettingError((), f'unknown machine "{name}". {suggestion(str(name), names)}')
    if any(row.machine == name for row in _fixed(shop)):
        raise SettingError((), f'"{name}" has fixed work, so it must stay in the shop.')
    gone = names.index(name)

    def change(job: Job, position: int, operation: Operation) -> Operation:
        left = tuple(
            (machine - (machine > gone), time) for machine, time in operation.machines if machine != gone
        )
        if operation.machines and not left:
            problem = f'only "{name}" can run "{default_family(job.name, position)}".'
            raise SettingError((), f"{problem} Outsource that operation or add a machine first.")
        return replace(operation, machines=left)

    machines, setups = list(shop.machines), list(shop.setups)
    del machines[gone], setups[gone]
    return replace(_with_operations(shop, change), machines=tuple(machines), setups=tuple(setups))


def move_due_dates(shop: Shop, details: Any) -> Shop:
    """Moves the due dates of the named jobs, or of all that have one. No date moves below time 0."""
    _check_keys(details, "jobs", "by", "to")
    dated = [job.name for job in shop.jobs if job.due is not None]
    if not dated:
        raise SettingError((), "no job has a due date.")
    chosen = set(_names(details, "jobs", dated, "job with a due date") if "jobs" in details else dated)
    kind = _either(details, "by", "to")
    amount = _number(details, kind, low=-_LARGEST if kind == "by" else 0)

    def moved(job: Job) -> Job:
        return replace(job, due=max(0.0, (job.due or 0.0) + amount) if kind == "by" else amount)

    return replace(shop, jobs=tuple(moved(job) if job.name in chosen else job for job in shop.jobs))


CHANGES: dict[str, Callable[[Shop, Any], Shop]] = {
    change.__name__: change
    for change in (outsource, scale_lead_times, add_machine, remove_machine, move_due_dates)
}


def _fixed(shop: Shop) -> tuple[ScheduledOperation, ...]:
    return shop.replan.fixed if shop.replan else ()


def _with_operations(shop: Shop, change: Callable[[Job, int, Operation], Operation]) -> Shop:
    jobs = tuple(
        replace(job, operations=tuple(change(job, n, old) for n, old in enumerate(job.operations, start=1)))
        for job in shop.jobs
    )
    return replace(shop, jobs=jobs)


def _check_keys(details: Any, *keys: str) -> None:
    if not isinstance(details, Mapping):
        raise SettingError((), f"must be a mapping with some of the keys {', '.join(keys)}")
    for key in details:
        if key not in keys:
            raise SettingError((key,), f"unknown key. {suggestion(key, keys)}")


def _either(details: Mapping[str, Any], first: str, second: str) -> str:
    if (first in details) == (second in details):
        raise SettingError((), f"needs one of `{first}` and `{second}`, and not both.")
    return first if first in details else second


def _number(
    details: Mapping[str, Any], key: str, default: float = 0, low: float = 0, high: float = _LARGEST
) -> float:
    value = details.get(key, default)
    if not is_number(value) or not low <= value <= high:
        raise SettingError((key,), f"must be a number from {low:g} to {high:g}, not {value!r}")
    return float(value)


def _names(details: Mapping[str, Any], key: str, known: list[str], what: str) -> list[str]:
    names = details[key] if isinstance(details[key], list) else [details[key]]
    for name in names:
        if name not in known:
            raise SettingError((key,), f'"{name}" is no {what} of this shop. {suggestion(str(name), known)}')
    return names
