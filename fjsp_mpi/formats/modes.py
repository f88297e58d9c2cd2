"""Validates an operation's ways to run: its `machines`, its `modes` or its lead time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from fjsp_mpi.formats import keys, levels, limits
from fjsp_mpi.formats.checker import Checker, Spot
from fjsp_mpi.formats.machine_list import MachineReader
from fjsp_mpi.formats.problems import shown
from fjsp_mpi.formats.resource_list import ResourceReader
from fjsp_mpi.formats.values import is_blank, to_name
from fjsp_mpi.model.shop import Mode

_OUTSOURCED = keys.named(keys.OPERATION, "outsourced")
_OWN_KEYS = tuple(key.name for key in keys.MODE)
_MACHINE_KEYS = ("machine", "time", "setup_time", "fixed_time")
_PLAIN_MODE = Mode()
_MOST_REMEMBERED = 20_000


@dataclass
class _Ways:
    """One entry for each machine of each mode, with the mode's number. `bought` has the outsourced modes."""

    pairs: list[tuple[int, float]] = field(default_factory=list)
    modes: list[Mode] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    bought: dict[int, Mode] = field(default_factory=dict)


class ModeReader:
    """Equal modes become one object."""

    def __init__(self, checker: Checker, machines: MachineReader, resources: ResourceReader) -> None:
        self.checker, self._machines, self._resources = checker, machines, resources
        self._distinct = {_PLAIN_MODE: _PLAIN_MODE}
        self._seen: dict[tuple[object, ...], tuple[Mode, object]] = {}
        self._times_as_text: dict[str, float] = {}
        self._option_count = 0
        self._is_compact = bool(machines.work_centres)

    def read(self, entry: Mapping[str, Any], spot: Spot) -> dict[str, Any]:
        """The fields of the operation at `spot` that follow from these keys and from its `needs`."""
        times, modes = entry.get("machines"), entry.get("modes")
        has_times = bool(times) if isinstance(times, Mapping) else not is_blank(times)
        has_modes = bool(modes) if isinstance(modes, list | tuple) else not is_blank(modes)
        outsourced, ways = not is_blank(entry.get("outsourced")), _Ways()
        if has_modes and (has_times or outsourced):
            other = "machines" if has_times else "outsourced"
            self.checker.problem(spot.at("modes"), f"has both modes and {other}. Keep one of the two.")
        elif has_modes:
            self._read_modes(modes, spot, ways)
        elif has_times:
            if outsourced:
                text = "is both outsourced and on machines. Keep one of the two."
                self.checker.problem(spot.at("outsourced"), text)
            self._read_times(times, spot.at("machines"), ways)
        elif not outsourced:
            text = "has no machines. Give it a machine and a time, or an outsourced lead time."
            self.checker.missing(spot, spot, text)
        fields = {"needs": self._resources.needs(entry.get("needs"), spot) or ()} | _fields(ways)
        self._count(
            len(ways.pairs) + len(ways.bought),
            "modes" in fields,
            spot.at("modes" if has_modes else "machines"),
        )
        return fields

    def _count(self, count: int, has_modes: bool, spot: Spot) -> None:
        self._option_count += count
        self._is_compact |= has_modes
        most = limits.OPTIONS_WITH_MODES if self._is_compact else limits.OPTIONS
        self.checker.limit(spot, limits.ALL_OPTIONS, self._option_count, most)

    def _read_times(self, times: object, spot: Spot, ways: _Ways) -> None:
        if not isinstance(times, Mapping):
            text = f"machines must map names to times, such as {{Saw: 2}}, not {shown(times)}."
            self.checker.problem(spot, text)
            return
        self.checker.limit(spot, "eligible machines", len(times), limits.ELIGIBLE_MACHINES)
        names: dict[int, object] = {}
        for number, (given, time) in enumerate(times.items(), start=1):
            machines = self._machines.indices.get(given) or self._machines.named(
                given, spot.at(given), times, time
            )
            # Most of a large shop is these times, so a good number takes the short way.
            if type(time) not in (float, int) or not 0 < time <= limits.TIME:
                if not machines and time is None:
                    continue
                time = self._time(time, given, spot.at(given, "time"))
            for machine in machines:
                if machine in names:
                    self._report_twice(names[machine], given, machine, spot.at(given))
                    break
                names[machine] = given
                ways.pairs.append((machine, float(time)))
                ways.numbers.append(number)

    def _time(self, given: object, machine: object, spot: Spot) -> float:
        time = self.checker.value(given, spot, keys.TIME, f"the time on {shown(machine)}")
        if type(given) is str and time is not None and len(self._times_as_text) < _MOST_REMEMBERED:
            self._times_as_text[given] = time
        return time or 0.0

    def _report_twice(self, first: object, second: object, machine: int, spot: Spot) -> None:
        text = f"machine {shown(second)} is listed twice. Remove one."
        if overlap := self._machines.overlap(to_name(first), to_name(second), machine):
            text = f"{overlap} Name only the work centre, or each of its machines."
        if not self._machines.has_clashes:
            self.checker.problem(spot, text)

    def _read_modes(self, given: object, spot: Spot, ways: _Ways) -> None:
        listed = [given] if isinstance(given, Mapping) else given
        entries = self.checker.sequence(listed, spot.at("modes"), "modes") or ()
        self.checker.limit(spot.at("modes"), "modes", len(entries), limits.ELIGIBLE_MACHINES)
        pairs, modes, numbers = ways.pairs, ways.modes, ways.numbers
        for number, entry in enumerate(entries, start=1):
            machines, time, mode = self._familiar(entry) or self._mode(entry, spot, number)
            if mode.outsourced is not None:
                ways.bought[number] = mode
            for machine in machines:
                pairs.append((machine, time))
                modes.append(mode)
                numbers.append(number)
            if len(pairs) > limits.ELIGIBLE_MACHINES:
                break
        self.checker.limit(spot.at("modes"), "modes", len(pairs) + len(ways.bought), limits.ELIGIBLE_MACHINES)

    def _familiar(self, entry: object) -> tuple[Sequence[int], float, Mode] | None:
        """A large shop has few kinds of mode. One that differs from a valid one only in a known machine and
        a good time takes this short way."""
        if type(entry) is not dict or (seen := self._seen.get(_signature(entry))) is None:
            return None
        name, time = entry.get("machine"), entry.get("time")
        if type(time) is str:
            time = self._times_as_text.get(time)
        if type(name) is str and (type(time) is float or type(time) is int) and 0 <= time <= limits.TIME:
            machines = self._machines.indices.get(name)
            return (machines, time + 0.0, seen[0]) if machines else None
        return None

    def _mode(self, given: object, owner: Spot, number: int) -> tuple[Sequence[int], float, Mode]:
        spot = owner.at("modes", number - 1).called(f"{owner.owner}, mode {number}")
        before = self.checker.fault_count
        if (entry := self.checker.mapping(given, spot, levels.MODE)) is None:
            return (), 0.0, _PLAIN_MODE
        values = keys.model_fields(keys.MODE, self.checker.values(entry, spot, keys.MODE))
        values |= self.checker.values(entry, spot, [_OUTSOURCED])
        mode = Mode(**values, needs=self._resources.needs(entry.get("needs"), spot))
        mode = self._distinct.setdefault(mode, mode)
        if not is_blank(entry.get("outsourced")):
            if extra := [key for key in _MACHINE_KEYS if not is_blank(entry.get(key))]:
                text = f"is outsourced, so it has no {' or '.join(extra)}. Keep one of the two."
                self.checker.problem(spot, text)
            return (), 0.0, mode
        name, time = entry.get("machine"), entry.get("time")
        if name is None:
            self.checker.missing(spot, spot, "has no machine. Write it as in {machine: Saw, time: 2}.")
            return (), 0.0, mode
        machines = self._machines.named(name, spot.at("machine"))
        if is_blank(time) and is_blank(entry.get("fixed_time")):
            self.checker.missing(spot, spot, "has no time. Give it a time per unit, or a fixed_time.")
        per_unit = 0.0 if is_blank(time) else self._time(time, name, spot.at("time"))
        if type(given) is dict and self.checker.fault_count == before and "outsourced" not in given:
            if len(self._seen) >= _MOST_REMEMBERED:
                self._seen.clear()
            self._seen[_signature(given)] = mode, given  # which keeps the signature's ids in use
        return machines, per_unit, mode


def _signature(entry: dict[Any, Any]) -> tuple[object, ...]:
    """Equal for modes with the same keys and, but for machine and time, the very same values."""
    needs = entry.get("needs")
    if type(needs) is not list:
        needs = needs if type(needs) is str else id(needs)
    elif len(needs) == 1 and type(needs[0]) is str:
        needs = (needs[0],)
    else:
        needs = tuple([need if type(need) is str else id(need) for need in needs])
    if len(entry) == 3 and "needs" in entry and "time" in entry and "machine" in entry:
        return (needs,)
    return (needs, *entry, *[id(entry.get(key)) for key in _OWN_KEYS])


def _fields(ways: _Ways) -> dict[str, Any]:
    if not ways.pairs and len(ways.bought) == 1:
        (only,) = ways.bought.values()
        own = {"outsourced": only.outsourced, "cost": only.cost, "needs": only.needs}
        return {name: value for name, value in own.items() if value is not None}
    fields: dict[str, Any] = {"machines": tuple(ways.pairs)}
    modes, numbers = [*ways.modes, *ways.bought.values()], [*ways.numbers, *ways.bought]
    if any(mode is not _PLAIN_MODE for mode in modes) or (modes and len(dict(ways.pairs)) < len(modes)):
        fields["modes"] = tuple(modes)
    if numbers != list(range(1, len(numbers) + 1)):
        fields["mode_numbers"] = tuple(numbers)
    return fields
