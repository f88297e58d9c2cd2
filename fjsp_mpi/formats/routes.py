"""Validates routes given as plain data: the operations of jobs and of products."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from fjsp_mpi.formats import keys, levels, limits
from fjsp_mpi.formats.checker import Checker, Spot
from fjsp_mpi.formats.modes import ModeReader
from fjsp_mpi.formats.problems import KeyPath, shown, unknown
from fjsp_mpi.formats.setup_tables import SetupReader
from fjsp_mpi.formats.values import is_blank, to_name
from fjsp_mpi.model.shop import Operation, Product, Shop, default_family


class RouteReader:
    def __init__(self, checker: Checker, modes: ModeReader, setups: SetupReader, products: object) -> None:
        self.checker, self._modes, self._setups = checker, modes, setups
        self.products: dict[str, Product] = {}
        self._unused: dict[str, Spot] = {}
        self._unclear_families: set[KeyPath] = set()
        self._mode_numbers: dict[int, tuple[Operation, tuple[int, ...]]] = {}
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

    def numbered(self, shop: Shop) -> Shop:
        """The shop with its operations' `mode_numbers`. Only the whole shop tells whether it has any."""
        if not self._mode_numbers or not shop.numbers_modes:
            return shop
        changed = {
            key: replace(step, mode_numbers=numbers) for key, (step, numbers) in self._mode_numbers.items()
        }

        def route(steps: tuple[Operation, ...]) -> tuple[Operation, ...]:
            return tuple(changed.get(id(step), step) for step in steps)

        jobs = tuple(replace(job, operations=route(job.operations)) for job in shop.jobs)
        products = tuple(replace(each, operations=route(each.operations)) for each in shop.products)
        return replace(shop, jobs=jobs, products=products)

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
        values |= self._modes.read(entry, spot)
        numbers = values.pop("mode_numbers", ())
        operation = Operation(**values)
        if numbers:
            self._mode_numbers[id(operation)] = operation, numbers
        return operation


def _step_spot(route: Spot, position: int) -> Spot:
    return route.at("operations", position - 1).called(f"{route.owner}, operation {position}")
