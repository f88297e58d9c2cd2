"""Validates the `resources` of a shop given as plain data, and the `needs` that name them."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from fjsp_mpi.formats import keys, levels, limits
from fjsp_mpi.formats.checker import Checker, Spot
from fjsp_mpi.formats.closed_hours import HoursReader
from fjsp_mpi.formats.machine_list import MachineReader
from fjsp_mpi.formats.problems import need_text, shown, unknown
from fjsp_mpi.formats.values import is_blank
from fjsp_mpi.model.shop import Need, Resource
from fjsp_mpi.model.teams import can_be_met, has_room

_DETAILS = keys.without_name(keys.RESOURCE)
_CAPACITY = keys.named(keys.RESOURCE, "capacity")


class ResourceReader:
    """Equal needs, and equal lists of them, become one object."""

    def __init__(self, checker: Checker, hours: HoursReader, machines: MachineReader, given: object) -> None:
        self.checker, self._hours, self._machines = checker, hours, machines
        self._needs: dict[Need, Need] = {}
        self._lists: dict[tuple[Need, ...], tuple[Need, ...]] = {}
        self._candidate_count = 0
        self._capacities_hold = True
        spot = Spot(("resources",))
        entries = checker.sequence(given, spot, "resources")
        checker.limit(spot, "resources", len(entries or ()), limits.RESOURCES)
        names, self._indices, is_unclear = checker.names(entries or (), "resource", levels.RESOURCE)
        # While it is unclear which resources there are, a name that is not found is no new fault.
        self._is_unclear = is_unclear or entries is None or (not entries and checker.has_strange_keys(Spot()))
        self.resources = tuple(map(self._resource, names, entries or (), range(len(names))))
        machines.resource_names = self._indices

    def needs(self, given: object, spot: Spot) -> tuple[Need, ...] | None:
        """Of the operation or the mode at `spot`. None if it has no such key."""
        if is_blank(given):
            return None
        spot, before = spot.at("needs"), self.checker.fault_count
        entries = self._listed(given, spot, "needs")
        self.checker.limit(spot, "needs", len(entries), limits.NEEDS)
        found = [self._need(entry, spot.at(index), entries) for index, entry in enumerate(entries)]
        needs = tuple(need for need in found if need)
        if needs in self._lists or self.checker.fault_count > before:
            return self._lists.get(needs, needs)
        if self._capacities_hold and not can_be_met(needs, self.resources):
            self.checker.problem(spot, self._clash(needs))
            return needs
        self._candidate_count += sum(len(need.one_of) for need in needs)
        self.checker.limit(spot, "resources named in needs", self._candidate_count, limits.CANDIDATES)
        return self._lists.setdefault(needs, needs)

    def _resource(self, name: str, given: object, position: int) -> Resource:
        spot = Spot(("resources", position), f"resource {shown(name)}")
        entry: Mapping[str, Any] = {}
        if isinstance(given, Mapping):
            entry = self.checker.mapping(given, spot, levels.RESOURCE) or {}
        if name in self._machines.indices:
            kind, where = self._machines.kind_and_location(name)
            self.checker.problem(spot.at("name"), f"a {kind} has the same name, at {where}. Rename one.")
        if self.checker.is_faulty(entry, _CAPACITY) or self.checker.has_strange_keys(spot):
            self._capacities_hold = False
        values = self.checker.values(entry, spot, _DETAILS)
        downtime = self._hours.downtime(entry.get("downtime"), spot, values["calendar"])
        return Resource(name, downtime=downtime, **keys.model_fields(_DETAILS, values))

    def _listed(self, given: object, spot: Spot, what: str) -> Sequence[Any]:
        """A single entry needs no list round it."""
        if isinstance(given, str | int | Mapping):
            return [given]
        return self.checker.sequence(given, spot, what) or ()

    def _need(self, given: object, spot: Spot, others: Iterable[object]) -> Need | None:
        before = self.checker.fault_count
        if isinstance(given, list | tuple):
            self.checker.problem(spot, "a need cannot be a list. For a choice, write {one_of: [Ann, Ben]}.")
            return None
        if not isinstance(given, Mapping):
            index = self._named(given, spot, others)
            return None if index is None else self._checked(Need((index,)), spot)
        if name := next((key for key in given if key in self._indices and key not in levels.NEED), None):
            form = f"{{resource: {shown(name)}, amount: 2}}"
            self.checker.problem(spot, f"a need has no key {shown(name)}. Write it as in {form}.")
            return None
        entry = self.checker.mapping(given, spot, levels.NEED) or {}
        values = keys.model_fields(keys.NEED, self.checker.values(entry, spot, keys.NEED))
        one_of = self._candidates(entry, spot)
        if not one_of or self.checker.fault_count > before:
            return None
        return self._checked(Need(one_of, **values), spot.at("amount"))

    def _candidates(self, entry: Mapping[str, Any], spot: Spot) -> tuple[int, ...]:
        name, choice = entry.get("resource"), entry.get("one_of")
        if name is not None and "one_of" in entry:
            self.checker.problem(spot, "a need has both resource and one_of. Keep one of the two.")
            return ()
        if isinstance(name, list | tuple):
            self.checker.problem(spot.at("resource"), "resource takes one name. For a choice, use one_of.")
            return ()
        if name is not None:
            index = self._named(name, spot.at("resource"))
            return () if index is None else (index,)
        if "one_of" not in entry:
            self.checker.missing(spot, spot, 'a need names no resource. Give it "resource" or "one_of".')
            return ()
        spot, before = spot.at("one_of"), self.checker.fault_count
        names = () if is_blank(choice) else self._listed(choice, spot, "one_of")
        if not names and self.checker.fault_count == before:
            self.checker.problem(spot, "one_of is empty. List the resources of which any will do.")
        found: dict[int, None] = {}
        for position, each in enumerate(names):
            index = self._named(each, spot.at(position), names)
            if index in found:
                text = f"resource {shown(each)} is listed twice in one_of. Remove one."
                self.checker.problem(spot.at(position), text)
            elif index is not None:
                found[index] = None
        return tuple(found)

    def _named(self, given: object, spot: Spot, taken: Iterable[object] = ()) -> int | None:
        if type(given) is str and given in self._indices:
            return self._indices[given]
        name = self.checker.name(given, spot, "a resource's name")
        if name is not None and name not in self._indices:
            if self._is_unclear:
                self.checker.fault_count += 1
            else:
                self.checker.unknown_name(spot, "resource", name, partial(self._unknown, name, taken))
        return self._indices.get(name or "")

    def _unknown(self, name: str, taken: Iterable[object]) -> str:
        if name in self._machines.indices:
            kind = self._machines.kind_and_location(name)[0]
            return f'{shown(name)} is a {kind}, but a need names one of the shop\'s "resources".'
        if not self.resources:
            return f'unknown resource {shown(name)}. The shop has none, so list it under "resources".'
        parts = [part.strip() for part in name.split(",")]
        if all(part in self._indices for part in parts):
            return f"unknown resource {shown(name)}. Put several names in brackets, as in [Ann, Ben]."
        return unknown("resource", name, self._indices, (each for each in taken if isinstance(each, str)))

    def _checked(self, need: Need, spot: Spot) -> Need:
        if need in self._needs:
            return self._needs[need]
        largest = max((self.resources[index] for index in need.one_of), key=lambda each: each.capacity)
        if self._capacities_hold and not has_room(largest, need.amount):
            which = "its capacity" if len(need.one_of) == 1 else "the largest capacity among them"
            text = f"needs {shown(need.amount)} of {need_text(self.resources, need)}, but {which} is"
            self.checker.problem(spot, f"{text} {shown(largest.capacity)}. Lower the amount, or raise that.")
            return need
        return self._needs.setdefault(need, need)

    def _clash(self, needs: Sequence[Need]) -> str:
        """Names only the needs that it takes to go over a capacity."""
        guilty = dict(enumerate(needs, start=1))
        for number in list(guilty):
            if not can_be_met([need for other, need in guilty.items() if other != number], self.resources):
                del guilty[number]
        *first, last = guilty
        involved = dict.fromkeys(index for need in guilty.values() for index in need.one_of)
        names = [shown(self.resources[index].name) for index in involved]
        listed = " and ".join(names) if len(names) <= 5 else f"{', '.join(names[:5])} and others"
        return (
            f"needs {', '.join(map(str, first))} and {last} can never be met together: they take more of"
            f" {listed} than there is. Raise a capacity, or remove a need."
        )
