"""Validates routes given as plain data: the operations of jobs and of products, with their modes."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from fjsp_mpi.formats import keys, levels, limits
from fjsp_mpi.formats.checker import Checker, Spot
from fjsp_mpi.formats.machine_list import MachineReader
from fjsp_mpi.formats.problems import KeyPath, shown, unknown
from fjsp_mpi.formats.setup_tables import SetupReader
from fjsp_mpi.formats.values import is_blank, to_name
from fjsp_mpi.model.shop import Mode, Operation, Product, default_family

MOST_OPTIONS = 5_000_000
"""Eligible machines over all operations, in a shop with work centres, where one word can stand for 255."""

_OUTSOURCED = keys.named(keys.OPERATION, "outsourced")
_PLAIN_MODE = Mode()
_Option = tuple[object, Sequence[int], float, Mode, KeyPath]
"""A name as given, the machines that it stands for, their time and mode, and the steps to it."""


class RouteReader:
    def __init__(
        self, checker: Checker, machines: MachineReader, setups: SetupReader, products: object
    ) -> None:
        self.checker, self._machines, self._setups = checker, machines, setups
        self.products: dict[str, Product] = {}
        self._unused: dict[str, Spot] = {}
        self._unclear_families: set[KeyPath] = set()
        self._option_count = 0
        self._products_failed = not isinstance(products, Mapping) and not is_blank(products)
        if self._products_failed:
            form = "such as {Shaft: {operations: [...]}}"
            checker.problem(
                Spot(("products",)), f"products must map names to routes, {form}, not {shown(products)}."
            )
        elif isinstance(products, Mapping):
            self._read_products(products)

    def length(self, entry: Mapping[str, Any]) -> int:
        """The number of operations of a job or a product that is not validated yet."""
        route = entry.get("operations")
        with suppress(ValueError, KeyError):
            route = (
                route
                if is_blank(entry.get("product"))
                else self.products[to_name(entry["product"])].operations
            )
        return len(route) if isinstance(route, list | tuple) else 0

    def route(self, given: object, spot: Spot, owner: str, kind: str) -> tuple[Operation, ...]:
        """The operations of the job or product at `spot`."""
        steps = self.checker.sequence(given, spot.at("operations"), "operations")
        if steps is not None and not steps:
            product = " or a product" if kind == "job" and self.products else ""
            text = f"has no operations. Give it at least one{product}, or remove the {kind}."
            self.checker.missing(spot, spot.at("operations"), text)
        operations = []
        for position, step in enumerate(steps or (), start=1):
            here, family = _step_spot(spot, position), default_family(owner, position)
            operations.append(operation := self._operation(step, here, family))
            if kind == "job":
                self._check_family(operation, here, family)
        return tuple(operations)

    def of_product(self, name: str, spot: Spot) -> tuple[Operation, ...]:
        """Setup tables need to list a product's families only once a job takes its route."""
        if name not in self.products:
            none = f'unknown product {shown(name)}. The shop has none, so give its route under "products".'
            if not self._products_failed and (self.products or not self.checker.has_strange_keys(Spot())):
                message = partial(unknown, "product", name, self.products) if self.products else lambda: none
                self.checker.unknown_name(spot, "product", name, message)
            return ()
        operations = self.products[name].operations
        if (product := self._unused.pop(name, None)) is not None:
            for position, step in enumerate(operations, start=1):
                self._check_family(step, _step_spot(product, position), default_family(name, position))
        return operations

    def _check_family(self, operation: Operation, spot: Spot, default: str) -> None:
        if spot.path not in self._unclear_families:
            self._setups.check_family(operation.machines, operation.family, spot, operation.family != default)

    def _read_products(self, given: Mapping[Any, Any]) -> None:
        self.checker.limit(Spot(("products",)), "products", len(given), limits.JOBS)
        count = sum(self.length(entry) for entry in given.values() if isinstance(entry, Mapping))
        self.checker.limit(Spot(("products",)), "operations of products", count, limits.OPERATIONS)
        for label, value in given.items():
            name = self.checker.name(label, Spot(("products", label)), "a product's name")
            spot = Spot(("products", label), f"product {shown(name or label)}")
            if name in self.products:
                self.checker.problem(spot, "is given twice. Remove one.")
            if isinstance(value, list | tuple):
                self.checker.problem(spot, 'is a bare list. Put its route under "operations".')
                entry = None
            else:
                entry = {} if is_blank(value) else self.checker.mapping(value, spot, levels.PRODUCT)
            route = () if entry is None else self.route(entry.get("operations"), spot, name or "", "product")
            self._products_failed |= name is None
            if name is not None:
                self.products[name], self._unused[name] = Product(name, route), spot

    def _operation(self, given: object, spot: Spot, family: str) -> Operation:
        entry = self.checker.mapping(given, spot, levels.OPERATION)
        if entry is None:
            return Operation(family)
        values = keys.model_fields(keys.OPERATION, self.checker.values(entry, spot, keys.OPERATION))
        if values["family"] is None:
            values["family"] = family
            if not is_blank(entry.get("family")) or self.checker.has_strange_keys(spot):
                self._unclear_families.add(spot.path)
        times, modes = entry.get("machines"), entry.get("modes")
        has_times = bool(times) if isinstance(times, Mapping) else not is_blank(times)
        has_modes = bool(modes) if isinstance(modes, list | tuple) else not is_blank(modes)
        outsourced = not is_blank(entry.get("outsourced"))
        options: Iterable[_Option] = ()
        if has_modes and (has_times or outsourced):
            other = "machines" if has_times else "outsourced"
            self.checker.problem(spot.at("modes"), f"has both modes and {other}. Keep one of the two.")
        elif has_modes:
            options = self._modes(modes, spot, values)
        elif has_times:
            if outsourced:
                text = "is both outsourced and on machines. Keep one of the two."
                self.checker.problem(spot.at("outsourced"), text)
            options = self._times(times, spot.at("machines"))
        elif not outsourced:
            text = "has no machines. Give it a machine and a time, or an outsourced lead time."
            self.checker.missing(spot, spot, text)
        machines, own = self._expanded(options, spot.at("modes" if has_modes else "machines"))
        return Operation(machines=machines, modes=own, **values)

    def _times(self, times: object, spot: Spot) -> Iterator[_Option]:
        if not isinstance(times, Mapping):
            text = f"machines must map names to times, such as {{Saw: 2}}, not {shown(times)}."
            self.checker.problem(spot, text)
            return
        self.checker.limit(spot, "eligible machines", len(times), limits.ELIGIBLE_MACHINES)
        for given, time in times.items():
            machines = self._machines.indices.get(given) or self._machines.named(
                given, spot.at(given), times, time
            )
            # Most of a large shop is these times, so a good number takes the short way.
            if type(time) not in (float, int) or not 0 < time <= limits.TIME:
                if not machines and time is None:
                    continue
                time = self._time(time, given, spot.at(given, "time"))
            yield given, machines, float(time), _PLAIN_MODE, (given,)

    def _time(self, given: object, machine: object, spot: Spot) -> float:
        return self.checker.value(given, spot, keys.TIME, f"the time on {shown(machine)}") or 0.0

    def _modes(self, given: object, spot: Spot, values: dict[str, Any]) -> list[_Option]:
        """A single mode that is outsourced goes into the operation's `values`."""
        listed = [given] if isinstance(given, Mapping) else given
        modes = self.checker.sequence(listed, spot.at("modes"), "modes") or ()
        self.checker.limit(spot.at("modes"), "eligible machines", len(modes), limits.ELIGIBLE_MACHINES)
        taken = [mode.get("machine") for mode in modes if isinstance(mode, Mapping)]
        options = []
        for index, mode in enumerate(modes):
            here = spot.at("modes", index).called(f"{spot.owner}, mode {index + 1}")
            entry = self.checker.mapping(mode, here, levels.MODE)
            if entry is None:
                continue
            if is_blank(entry.get("outsourced")):
                options += self._mode(entry, here, index, taken)
            elif len(modes) > 1:
                text = "a choice between outsourcing and other modes is not supported yet."
                self.checker.problem(here, f"{text} Keep this mode alone, or only the modes with machines.")
                return []
            elif extra := [key for key in levels.MODE[:-1] if not is_blank(entry.get(key))]:
                self.checker.problem(
                    here, f"is outsourced, so it has no {' or '.join(extra)}. Keep one of the two."
                )
            else:
                values |= self.checker.values(entry, here, [_OUTSOURCED])
        return options

    def _mode(self, entry: Mapping[str, Any], spot: Spot, index: int, taken: list[object]) -> list[_Option]:
        name, time = entry.get("machine"), entry.get("time")
        mode = Mode(**keys.model_fields(keys.MODE, self.checker.values(entry, spot, keys.MODE)))
        if name is None:
            self.checker.missing(spot, spot, "has no machine. Write it as in {machine: Saw, time: 2}.")
            return []
        machines = self._machines.named(name, spot.at("machine"), taken)
        if is_blank(time) and is_blank(entry.get("fixed_time")):
            self.checker.missing(spot, spot, "has no time. Give it a time per unit, or a fixed_time.")
        per_unit = 0.0 if is_blank(time) else self._time(time, name, spot.at("time"))
        return [(name, machines, per_unit, mode, (index, "machine"))]

    def _expanded(
        self, options: Iterable[_Option], spot: Spot
    ) -> tuple[tuple[tuple[int, float], ...], tuple[Mode, ...]]:
        """An operation's `machines` and `modes`, with each work centre's machines in its place."""
        names: dict[int, object] = {}
        pairs: list[tuple[int, float]] = []
        modes: list[Mode] = []
        for given, machines, time, mode, steps in options:
            for machine in machines:
                if machine in names:
                    self._report_twice(names[machine], given, machine, spot.at(*steps))
                    break
                names[machine] = given
                pairs.append((machine, time))
                modes.append(mode)
        self.checker.limit(spot, "eligible machines", len(pairs), limits.ELIGIBLE_MACHINES)
        if self._machines.work_centres:
            self._option_count += len(pairs)
            self.checker.limit(
                spot, "eligible machines over all operations", self._option_count, MOST_OPTIONS
            )
        return tuple(pairs), tuple(modes) if modes.count(_PLAIN_MODE) < len(modes) else ()

    def _report_twice(self, first: object, second: object, machine: int, spot: Spot) -> None:
        text = f"machine {shown(second)} is listed twice. Remove one."
        if overlap := self._machines.overlap(to_name(first), to_name(second), machine):
            text = f"{overlap} Name only the work centre, or each of its machines."
        elif spot.path[-3] == "modes":
            text = f"has two modes on {shown(second)}, which is not supported yet. Keep one."
        if not self._machines.has_clashes:
            self.checker.problem(spot, text)


def _step_spot(route: Spot, position: int) -> Spot:
    return route.at("operations", position - 1).called(f"{route.owner}, operation {position}")
