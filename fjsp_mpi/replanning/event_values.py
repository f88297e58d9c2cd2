"""Reads the values in the entries of an events file."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

from fjsp_mpi.formats.checker import Checker, Spot
from fjsp_mpi.formats.problems import Diagnostics, Locate, unknown
from fjsp_mpi.formats.values import to_name
from fjsp_mpi.model.shop import Shop
from fjsp_mpi.replanning.machine_names import machines_by_name
from fjsp_mpi.replanning.times import to_length, to_moment

Entry = Mapping[str, Any]


class EventValues(Checker):
    def __init__(self, locate: Locate, shop: Shop, at: float) -> None:
        super().__init__(locate, Diagnostics())
        self._shop, self._at = shop, at
        self._machines = machines_by_name(shop)

    def _get(self, entry: Entry, spot: Spot, key: str, convert: Callable[[object], Any]) -> Any:
        try:
            return convert(entry.get(key))
        except ValueError as error:
            self.problem(spot.at(key), f'"{key}" {error}' if key in entry else f'the key "{key}" is missing.')
            return None

    def _known(
        self, entry: Entry, spot: Spot, key: str, names: Collection[str], what: str | None = None
    ) -> str | None:
        name: str | None = self._get(entry, spot, key, to_name)
        if name is not None and name not in names:
            self.problem(spot.at(key), unknown(what or key, name, names))
            return None
        return name

    def _one_of(self, entry: Entry, spot: Spot, choices: tuple[str, ...], hint: str = "") -> str | None:
        given = [key for key in choices if key in entry]
        if len(given) != 1:
            self.problem(
                spot,
                f"give exactly one of {', '.join(choices[:-1])} and {choices[-1]}.{'' if given else hint}",
            )
            return None
        return given[0]

    def _moment_of(self, given: object, is_end: bool = False) -> float:
        return to_moment(self._shop, given, self.date_order, is_end)

    def _length_of(self, given: object) -> float:
        return to_length(self._shop, given)
