"""Checks single values against their keys, and records each problem with its location."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np

from fjsp_mpi.formats import dates, limits
from fjsp_mpi.formats.keys import RANGES, Key
from fjsp_mpi.formats.problems import Diagnostics, KeyPath, Locate, shown, unknown
from fjsp_mpi.formats.values import in_range, is_blank, to_name, to_number, to_switch, to_whole

_SHORT_UNITS = {"s": "seconds", "sec": "seconds", "min": "minutes", "h": "hours", "hr": "hours", "d": "days"}


class Spot(NamedTuple):
    """A value's path, and the words for what it belongs to: `job "Bracket", operation 2`."""

    path: KeyPath = ()
    owner: str = ""

    def at(self, *steps: str | int) -> "Spot":
        return Spot((*self.path, *steps), self.owner)

    def called(self, owner: str) -> "Spot":
        return Spot(self.path, owner)


def unit_named(word: str) -> str | None:
    """The time unit that `min`, `Minute` or `hrs` stands for."""
    word = word.casefold()
    singular = word.removesuffix("s") if len(word) > 2 else word
    return _SHORT_UNITS.get(singular) or (f"{singular}s" if f"{singular}s" in dates.UNITS else None)


def yaml_typo(key: object, value: object) -> str | None:
    """In YAML's braces, `{lag: 1,5}` and `{lag:2}` each make a key with no value."""
    if value is None and isinstance(key, str):
        if key.isdigit():
            return f"{shown(',' + key)} looks like a decimal comma, but a comma parts entries. Use a point."
        if ":" in key:
            return f"{shown(key)} needs a space after its colon."
    return None


class Checker:
    """A bad value is recorded and a default returned, so that checking goes on to the other problems."""

    def __init__(self, locate: Locate, diagnostics: Diagnostics) -> None:
        self.locate = locate
        self.diagnostics = diagnostics
        self.start: datetime | None = None
        self.time_unit: str | None = None
        self.date_order: str | None = None
        self.calendar_failed = False

    def problem(self, spot: Spot, text: str) -> None:
        self.diagnostics.problem(self.locate(spot.path), f"{spot.owner}: {text}" if spot.owner else text)

    def limit(self, spot: Spot, what: str, size: int, limit: int) -> None:
        """Stops at once, since reading on is what the limit guards against."""
        if size > limit:
            self.problem(spot, limits.excess(what, limit))
            self.diagnostics.raise_problems()

    def mapping(self, value: object, spot: Spot, known: Sequence[str]) -> Mapping[str, Any] | None:
        if not isinstance(value, Mapping):
            self.problem(spot, f"expected a mapping with keys from {', '.join(known)}, not {shown(value)}.")
            return None
        for key in value:
            if key not in known:
                self.problem(spot.at(key), yaml_typo(key, value[key]) or unknown("key", key, known))
        return value

    def sequence(self, value: object, spot: Spot, what: str) -> Sequence[Any] | None:
        if is_blank(value):
            return ()
        if isinstance(value, np.ndarray) and value.ndim:
            return list(value)
        if isinstance(value, list | tuple):
            return value
        self.problem(spot, f"{what} must be a list, not {shown(value)}.")
        return None

    def name(self, value: object, spot: Spot, what: str) -> str | None:
        try:
            return to_name(value)
        except ValueError as error:
            self.problem(spot, f"{what} {error}")
            return None

    def names(self, entries: Sequence[Any], kind: str) -> tuple[list[str], dict[str, int]]:
        """The name of each machine or job, and the index of each name."""
        names: list[str] = []
        index: dict[str, int] = {}
        for position, entry in enumerate(entries):
            spot = Spot((f"{kind}s", position, "name"), f"{kind} {position + 1}")
            given = entry if kind == "machine" else None
            name = default = f"{kind[0].upper()}{position + 1}"
            if isinstance(entry, Mapping):
                given = entry.get("name")
            if given is not None or entry is None:
                name = self.name(given, spot, "name") or default
            if index.setdefault(name, position) != position:
                first = self.locate((f"{kind}s", index[name], "name"))
                self.problem(spot, f"the name {shown(name)} is already used at {first}. Rename one.")
            names.append(name)
        return names, index

    def values(self, entry: Mapping[str, Any], spot: Spot, keys: Sequence[Key]) -> dict[str, Any]:
        found = {}
        for key in keys:
            given = entry.get(key.name)
            absent = given is None or (key.name != "name" and is_blank(given))
            found[key.name] = key.default if absent else self.value(given, spot.at(key.name), key)
        return found

    def value(self, given: object, spot: Spot, key: Key, what: str | None = None) -> Any:
        try:
            return self.convert(given, spot, key)
        except ValueError as error:
            self.problem(spot, f"{what or key.name} {error}")
            return key.default

    def convert(self, given: object, spot: Spot, key: Key) -> Any:
        if key.kind == "name":
            return to_name(given)
        if key.kind == "choice":
            return _choice(given, key)
        if key.kind == "switch":
            return to_switch(given)
        if key.kind == "date":
            return dates.parse_date(given, self.date_order)
        if key.kind == "moment" and dates.looks_like_date(given):
            return in_range(self._moment(given, spot, key), *RANGES[key.kind])
        if isinstance(given, timedelta) and key.kind == "duration":
            if self.time_unit is None:
                raise ValueError(f"is the span {given}, which needs a time_unit. Set one, or give a number.")
            given = given / dates.UNITS[self.time_unit]
        number = in_range(to_number(given), *RANGES[key.kind])
        return to_whole(number) if key.kind == "count" else number

    def time_of(self, given: object, later: timedelta = timedelta()) -> float:
        """The time of a date, or of the moment `later` than it. Negative before the start."""
        moment = dates.parse_date(given, self.date_order)
        if self.start is None or self.time_unit is None:
            if self.calendar_failed:
                return 0.0
            raise ValueError(f"is the date {shown(given)}, so the shop needs a start and a time_unit.")
        try:
            return dates.to_time(moment + later, self.start, self.time_unit)
        except OverflowError:
            raise ValueError("must end before the year 9999 does.") from None

    def _moment(self, given: object, spot: Spot, key: Key) -> float:
        time = self.time_of(given)
        if time < 0 and key.name == "due":
            text = "is due before the shop's start, so its lateness is counted from the start."
            self.diagnostics.note(self.locate(spot.path), f"{spot.owner}: {text}")
        return max(time, 0.0)


def _choice(given: object, key: Key) -> str:
    word = _folded(given) if isinstance(given, str) else ""
    if key.name == "time_unit":
        word = unit_named(word) or word
    for choice in key.choices:
        if _folded(choice) == word:
            return choice
    choices = " or ".join(filter(None, [", ".join(key.choices[:-1]), key.choices[-1]]))
    raise ValueError(f"must be {choices}, not {shown(given)}.")


def _folded(choice: str) -> str:
    """`Day first`, `day-first` and `day_first` are one choice."""
    return "_".join(choice.casefold().replace("-", " ").split())
