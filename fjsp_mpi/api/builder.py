"""Builds a shop in code."""

import copy
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any, Literal

from numpy.typing import ArrayLike

from fjsp_mpi.errors import InputError, suggestion
from fjsp_mpi.formats import shop_from_mapping
from fjsp_mpi.model.shop import Shop

Moment = float | date | str
"""A time or, in a shop with a `start`, a date."""
Window = tuple[Moment, Moment]


class ShopBuilder:
    """Collects machines, jobs and setups under the names of the shop format. `build` validates them."""

    def __init__(
        self,
        name: str = "shop",
        *,
        sublot_sizes: Literal["whole", "fractional"] = "whole",
        start: date | str | None = None,
        time_unit: Literal["seconds", "minutes", "hours", "days"] | None = None,
    ) -> None:
        self._head = _given(name=name, sublot_sizes=sublot_sizes, start=start, time_unit=time_unit)
        self._machines: list[dict[str, Any]] = []
        self._jobs: dict[str, dict[str, Any]] = {}
        self._calendars: dict[str, dict[str, Any]] = {}
        self._setups: dict[str, dict[str, Any]] = {}

    def add_calendar(
        self, name: str, shifts: str | Iterable[str], *, holidays: Iterable[Window | date | str] = ()
    ) -> None:
        """A shift reads like "mon-fri 06:00 to 14:00". A holiday is a date, or a pair (from, to)."""
        if name in self._calendars:
            raise InputError(f'calendar "{name}" has been added already. Give it all its shifts at once.')
        self._calendars[name] = {"shifts": _names(shifts), "holidays": _windows(holidays)}

    def add_machine(
        self, name: str, *, release: Moment = 0, calendar: str | None = None, downtime: Iterable[Window] = ()
    ) -> None:
        """The machine is busy until `release`, and closed outside its calendar's shifts and in `downtime`."""
        self._machines.append(
            _given(name=name, release=release, calendar=calendar, downtime=_windows(downtime))
        )

    def add_job(
        self,
        name: str,
        *,
        quantity: float = 1,
        max_sublots: int = 1,
        min_sublot: float = 1,
        release: Moment = 0,
        due: Moment | None = None,
        earliness_weight: float | None = None,
        tardiness_weight: float | None = None,
        subassemblies: Iterable[str] = (),
    ) -> None:
        """The weights default to 1. `subassemblies` finish first; they may be added later."""
        if name in self._jobs:
            raise InputError(f'job "{name}" has been added already. Give this one another name.')
        sizes = {"quantity": quantity, "max_sublots": max_sublots, "min_sublot": min_sublot}
        dates = _given(due=due, earliness_weight=earliness_weight, tardiness_weight=tardiness_weight)
        route = {"subassemblies": _names(subassemblies), "operations": []}
        self._jobs[name] = {"name": name, "release": release, **sizes, **dates, **route}

    def add_operation(
        self,
        job: str,
        machines: Mapping[str, float],
        *,
        family: str | None = None,
        lag: float = 0,
        setup: Literal["attached", "detached"] = "attached",
        interruptible: bool = False,
    ) -> None:
        """Appends a step to the job's route. `machines` gives the time per unit on each that can do it."""
        times = dict(machines) if isinstance(machines, Mapping) else machines
        step = _given(machines=times, family=family, lag=lag, setup=setup, interruptible=interruptible)
        self._route(job).append(step)

    def add_outsourced(self, job: str, lead_time: float, *, lag: float = 0) -> None:
        """Appends a step at a supplier, which takes `lead_time` per sublot, whatever its size."""
        self._route(job).append({"outsourced": lead_time, "lag": lag})

    def add_setups(
        self,
        machines: str | Iterable[str],
        families: Iterable[str],
        matrix: ArrayLike,
        *,
        initial: ArrayLike | None = None,
    ) -> None:
        """`matrix[before][next]` is the changeover between two families, on each of `machines`.

        `initial` is the setup of each family on a fresh machine, and defaults to 0.
        """
        names = _names(machines)
        for name in names:
            if name in self._setups:
                raise InputError(f'machine "{name}" has setups already. Put all its families in one table.')
        table = _given(families=_names(families), matrix=_copied(matrix), initial=_copied(initial))
        self._setups.update(dict.fromkeys(names, table))

    def build(self) -> Shop:
        """Raises InputError with every problem. The builder may be added to, and built again."""
        parts = {"machines": self._machines, "jobs": list(self._jobs.values()), "setups": self._setups}
        return shop_from_mapping(self._head | parts | {"calendars": self._calendars})

    def _route(self, job: str) -> list[dict[str, Any]]:
        if job not in self._jobs:
            known = map(str, self._jobs)
            raise InputError(f'unknown job "{job}": add_job comes first. {suggestion(str(job), known)}')
        route: list[dict[str, Any]] = self._jobs[job]["operations"]
        return route


def _given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _names(names: str | Iterable[str]) -> list[str]:
    """One name is not taken for a list of its letters."""
    return [names] if isinstance(names, str) else list(names)


def _windows(windows: Iterable[Any]) -> list[Any]:
    return [windows] if isinstance(windows, str | date) else [copy.copy(window) for window in windows]


def _copied(times: Any) -> Any:
    """The caller may fill the same array or lists again for the next machine."""
    if hasattr(times, "__array__"):
        return times.__array__().copy()
    return [copy.copy(row) for row in times] if isinstance(times, list | tuple) else times
