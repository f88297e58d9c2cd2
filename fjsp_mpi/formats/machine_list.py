"""Validates the `machines` of a shop given as plain data, and knows what their names stand for."""

from collections.abc import Container, Iterable, Mapping
from typing import Any

from fjsp_mpi.formats import keys, levels, limits
from fjsp_mpi.formats.checker import Checker, Spot, yaml_typo
from fjsp_mpi.formats.closed_hours import HoursReader
from fjsp_mpi.formats.problems import shown, unknown
from fjsp_mpi.model.shop import Machine

_DETAILS = (*keys.without_name(keys.MACHINE), keys.COUNT)
_GROUPING = (keys.COUNT, keys.named(keys.MACHINE, "member_of"))


def member_names(name: str, count: int) -> list[str]:
    """The machines that an entry with a `count` makes. A single one keeps the name."""
    return [f"{name} {number}" for number in range(1, count + 1)] if count > 1 else [name]


class MachineReader:
    """`indices` gives the machines that the name of a machine or of a work centre stands for."""

    def __init__(self, checker: Checker, hours: HoursReader, given: object) -> None:
        self.checker, self._hours = checker, hours
        self.machines: list[Machine] = []
        self.entry_of: list[int] = []
        """For each machine, the position of its entry in the list."""
        self.indices: dict[str, list[int]] = {}
        self.work_centres: dict[str, list[int]] = {}
        self.has_clashes = False
        self.resource_names: Container[str] = ()
        spot = Spot(("machines",))
        entries = checker.sequence(given, spot, "machines")
        if given is None:
            checker.missing(
                Spot(), spot, 'the shop has no "machines". List them, as in machines: [Saw, Mill].'
            )
        # While it is unclear which machines there are, a name that is not found is no new fault.
        self._is_unclear = given is None or entries is None
        checker.limit(spot, "machines", len(entries or ()), limits.MACHINES)
        names, _, is_unclear = checker.names(entries or (), "machine", levels.MACHINE)
        self._is_unclear |= is_unclear
        for position, (name, entry) in enumerate(zip(names, entries or (), strict=True)):
            self._add(name, entry, position)
        self._index_names()

    def named(self, given: object, spot: Spot, taken: Iterable[object] = (), value: object = "") -> list[int]:
        """Reports an unknown name. The names in `taken` are in use beside it, and `value` follows it."""
        name = self.checker.name(given, spot, "a machine's name")
        if name is not None and name not in self.indices and not self._is_unclear:
            self.checker.unknown_name(
                spot, "machine", name, lambda: yaml_typo(name, value) or self._unknown(name, taken)
            )
        return self.indices.get(name or "", [])

    def overlap(self, first: str, second: str, machine: int) -> str | None:
        """Says how two different names both stand for a machine. None if they are one name."""
        name, centre = self.machines[machine].name, self.machines[machine].member_of
        if first == second or {first, second} != {name, centre}:
            return None
        return f"machine {shown(name)} is named both alone and through its work centre {shown(centre)}."

    def kind_and_location(self, name: str) -> tuple[str, str]:
        return "work centre" if name in self.work_centres else "machine", self._location(
            self.indices[name][0]
        )

    def _unknown(self, name: str, taken: Iterable[object]) -> str:
        if name in self.resource_names:
            return f'{shown(name)} is a resource, not a machine. An operation lists it under "needs".'
        used = {index for other in taken for index in self.indices.get(str(other), ())}
        refused = [other for other, some in self.indices.items() if not used.isdisjoint(some)]
        return unknown("machine", name, self.indices, refused)

    def _add(self, name: str, given: object, position: int) -> None:
        spot = Spot(("machines", position), f"machine {shown(name)}")
        entry: Mapping[str, Any] = {}
        if isinstance(given, Mapping):
            entry = self.checker.mapping(given, spot, levels.MACHINE) or {}
        values = self.checker.values(entry, spot, _DETAILS)
        is_lost = any(self.checker.is_faulty(entry, key) for key in _GROUPING)
        self._is_unclear |= is_lost or self.checker.has_strange_keys(spot)
        count = values.pop("count") or 1
        self.checker.limit(spot.at("count"), "machines", len(self.machines) + count, limits.MACHINES)
        if count > 1:
            self._check_count(name, count, values["member_of"], spot)
            values["member_of"] = name
        downtime = self._hours.downtime(entry.get("downtime"), spot, values["calendar"], count)
        fields = keys.model_fields(_DETAILS[:-1], values)
        self.machines += [Machine(each, downtime=downtime, **fields) for each in member_names(name, count)]
        self.entry_of += [position] * count

    def _check_count(self, name: str, count: int, member_of: str | None, spot: Spot) -> None:
        if member_of not in (None, name):
            self._is_unclear = True
            text = f"has a count, so it is a work centre itself and cannot be a member of {shown(member_of)}."
            self.checker.problem(spot.at("member_of"), f"{text} Remove count or member_of.")
        if len(f"{name} {count}") > limits.NAME_LENGTH:
            text = (
                f"with its machines' numbers, the name is over {limits.NAME_LENGTH} characters. Shorten it."
            )
            self.checker.problem(spot.at("name"), text)

    def _index_names(self) -> None:
        clashes: dict[int, str] = {}
        for index, machine in enumerate(self.machines):
            first = self.indices.setdefault(machine.name, [index])[0]
            if machine.member_of is not None:
                self.work_centres.setdefault(machine.member_of, []).append(index)
            if self._is_counted(first) != self._is_counted(index):
                counted, single = (first, index) if self._is_counted(first) else (index, first)
                centre = f"{shown(self.machines[counted].member_of)} at {self._location(counted)}"
                clashes[single] = f"the count of {centre} makes a machine of this name too. Rename one."
        for centre, members in self.work_centres.items():
            for index in self.indices.get(centre, ()):
                # Two entries of one name are reported with the names.
                if self._is_counted(index) or not any(map(self._is_counted, members)):
                    text = f"a work centre has the same name, at {self._location(members[0])}. Rename one."
                    clashes.setdefault(index, text)
        for index, text in clashes.items():
            owner = f"machine {shown(self.machines[index].name)}"
            self.checker.problem(Spot(("machines", self.entry_of[index], "name"), owner), text)
        self.indices |= self.work_centres
        self.has_clashes = len(self.indices) < len(self.machines) + len(self.work_centres)

    def _is_counted(self, machine: int) -> bool:
        neighbours = self.entry_of[max(machine - 1, 0) : machine + 2]
        return neighbours.count(self.entry_of[machine]) > 1

    def _location(self, machine: int) -> str:
        return (
            self.checker.locate(("machines", self.entry_of[machine])) or f"entry {self.entry_of[machine] + 1}"
        )
