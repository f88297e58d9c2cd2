"""What-if changes to a shop's operators and tools, and to what machines and resources cost."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cache
from typing import Any

from fjsp_mpi.errors import suggestion
from fjsp_mpi.model.options import options_on
from fjsp_mpi.model.setting_fields import SettingError
from fjsp_mpi.model.shop import Machine, Mode, Need, Operation, Resource, Shop
from fjsp_mpi.replanning.machine_names import machines_and_resources, machines_by_name
from fjsp_mpi.studies.route_changes import Entry, entries_of, needs_of, with_modes, with_operations
from fjsp_mpi.studies.scenario_values import LARGEST, check_keys, either, names, new_name, number, one_name

Needs = tuple[Need, ...]


def add_resource(shop: Shop, details: Any) -> Shop:
    """A copy of the resource named in `like`, but for its downtime; or someone new who can run `machines`."""
    check_keys(details, "name", "like", "machines", "instead_of", "calendar", "capacity", "cost_rate")
    known, added = _resources(shop), len(shop.resources)
    if "like" not in details and "machines" not in details:
        raise SettingError(
            (), "needs `like`, the resource to copy, or the `machines` that the new one can run."
        )
    if "like" in details and "instead_of" in details:
        raise SettingError(("instead_of",), "goes without `like`: a copy stands in for its original.")
    if "like" in details:
        like = one_name(details, "like", list(known), "resource")
        model = replace(shop.resources[known[like]], name=f"{like} (new)", downtime=())
        replaced = {known[like]}
    else:
        model = Resource("New operator")
        chosen = names(details, "instead_of", list(known), "resource") if "instead_of" in details else known
        replaced = {known[name] for name in chosen}
    calendar = details.get("calendar", model.calendar)
    if calendar is not None and "calendar" in details:
        one_name(details, "calendar", [each.name for each in shop.calendars], "calendar")
    new = Resource(
        new_name(shop, details, model.name),
        _capacity(number(details, "capacity", model.capacity), "capacity"),
        calendar,
        cost_rate=number(details, "cost_rate", model.cost_rate),
    )

    @cache
    def joined(needs: Needs) -> Needs:
        return tuple(
            replace(need, one_of=(*need.one_of, added))
            if need.amount <= new.capacity and not replaced.isdisjoint(need.one_of)
            else need
            for need in needs
        )

    changed = _on_machines(shop, details, joined) if "machines" in details else _with_needs(shop, joined)
    if changed.jobs == shop.jobs:
        where = " on those machines" if "machines" in details else ""
        raise SettingError((), f'no job has a need{where} that "{new.name}" could meet.')
    return replace(changed, resources=(*shop.resources, new))


def remove_resource(shop: Shop, name: Any) -> Shop:
    """The modes that cannot do without it go too."""
    known = _resources(shop)
    if not isinstance(name, str) or name not in known:
        raise SettingError((), f'unknown resource "{name}". {suggestion(str(name), known)}')
    if shop.replan and any(name in row.resources for row in shop.replan.fixed):
        raise SettingError((), f'"{name}" has fixed work, so it must stay in the shop.')
    gone = known[name]

    def left(operation: Operation) -> list[Entry]:
        entries = entries_of(operation)
        return [each for each in entries if all(need.one_of != (gone,) for need in needs_of(operation, each))]

    @cache
    def without(needs: Needs) -> Needs:
        """An operation's own needs may name it alone, where all remaining modes have others."""
        kept = (replace(n, one_of=tuple(at - (at > gone) for at in n.one_of if at != gone)) for n in needs)
        return tuple(need for need in kept if need.one_of)

    def loss(step: str) -> str:
        return f'"{step}" cannot do without "{name}". Outsource that operation or add a resource first.'

    resources = tuple(each for each in shop.resources if each.name != name)
    return replace(_with_needs(with_modes(shop, left, loss), without), resources=resources)


def change_capacity(shop: Shop, details: Any) -> Shop:
    check_keys(details, "resource", "by", "to")
    name, kind = (
        one_name(details, "resource", list(_resources(shop)), "resource"),
        either(details, "by", "to"),
    )
    amount = number(details, kind, low=-LARGEST if kind == "by" else 0)

    def changed(resource: Resource) -> Resource:
        return replace(resource, capacity=_capacity(amount + resource.capacity * (kind == "by"), kind))

    return replace(shop, resources=tuple(changed(r) if r.name == name else r for r in shop.resources))


def change_cost_rate(shop: Shop, details: Any) -> Shop:
    check_keys(details, "machines", "resources", "to", "factor")
    if not (chosen := named_owners(shop, details)):
        raise SettingError((), "needs the `machines` or the `resources` whose rate changes.")
    kind = either(details, "to", "factor")
    amount = number(details, kind)

    def rate(owner: Machine | Resource) -> float:
        if owner.name not in chosen:
            return owner.cost_rate
        return amount if kind == "to" else round(amount * owner.cost_rate, 12)

    if kind == "factor" and not any(o.cost_rate for o in machines_and_resources(shop) if o.name in chosen):
        raise SettingError((kind,), "changes nothing, as none of them has a cost_rate. Set one with `to`.")
    return replace(
        shop,
        machines=tuple(replace(each, cost_rate=rate(each)) for each in shop.machines),
        resources=tuple(replace(each, cost_rate=rate(each)) for each in shop.resources),
    )


def named_owners(shop: Shop, details: Any) -> set[str]:
    """The names under `machines` and `resources`, with each work centre's machines in its place."""
    chosen = {shop.machines[index].name for index in _named_machines(shop, details)}
    if "resources" in details:
        chosen.update(names(details, "resources", list(_resources(shop)), "resource"))
    return chosen


def _named_machines(shop: Shop, details: Any) -> set[int]:
    known = machines_by_name(shop)
    chosen = names(details, "machines", list(known), "machine") if "machines" in details else ()
    return {index for name in chosen for index in known[name]}


def _on_machines(shop: Shop, details: Any, joined: Callable[[Needs], Needs]) -> Shop:
    """Where times depend on the operator, someone who copies no one gets the slowest."""
    machines = _named_machines(shop, details)

    def change(operation: Operation) -> list[Entry]:
        entries = entries_of(operation)
        needs = {at: needs_of(operation, each) for at, each in enumerate(entries) if each.machine in machines}
        open_to = [at for at, own in needs.items() if joined(own) != own]
        if "like" not in details:
            crowded = next((entries[at].machine for at in open_to if len(needs[at]) > 1), None)
            if crowded is not None and "instead_of" not in details:
                raise SettingError(
                    ("machines",),
                    f'work on "{shop.machines[crowded].name}" has several needs. Under `instead_of`, name '
                    "the resources whose work the new one can do.",
                )
            open_to = _slowest(operation, entries, open_to)
        for at in open_to:
            entries[at] = entries[at]._replace(mode=replace(entries[at].mode, needs=joined(needs[at])))
        return entries

    return with_modes(shop, change)


def _slowest(operation: Operation, entries: list[Entry], among: Collection[int]) -> list[int]:
    """One for each machine: by the time per unit, and then by the times that do not depend on the size."""

    def slowness(at: int) -> tuple[float, float]:
        entry = entries[at]
        option = next(each for each in options_on(operation, entry.machine) if each.mode == entry.number)
        return option.time, option.fixed_time + option.setup_time

    return list({entries[at].machine: at for at in sorted(among, key=slowness)}.values())


def _with_needs(shop: Shop, change: Callable[[Needs], Needs]) -> Shop:
    @cache
    def changed(mode: Mode) -> Mode:
        return replace(mode, needs=change(mode.needs)) if mode.needs else mode

    return with_operations(
        shop, lambda step: replace(step, needs=change(step.needs), modes=tuple(map(changed, step.modes)))
    )


def _resources(shop: Shop) -> dict[str, int]:
    if not shop.resources:
        raise SettingError((), "the shop has no resources.")
    return {resource.name: index for index, resource in enumerate(shop.resources)}


def _capacity(capacity: float, key: str) -> float:
    if capacity <= 0:
        raise SettingError(
            (key,), f"leaves a capacity of {capacity:g}. Keep it above 0, or use remove_resource."
        )
    return capacity
