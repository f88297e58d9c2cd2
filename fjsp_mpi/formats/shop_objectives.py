"""Validates the `objectives` that a shop carries."""

from collections.abc import Mapping
from typing import Any

from fjsp_mpi.formats import limits
from fjsp_mpi.formats.checker import Checker, Spot
from fjsp_mpi.formats.problems import shown
from fjsp_mpi.formats.values import is_blank, to_number, trimmed
from fjsp_mpi.model.ranks import GOALS, parse_ranks
from fjsp_mpi.model.setting_fields import SettingError

_FORM = "as in [total_tardiness, {then: makespan}]"


def read_objectives(checker: Checker, shop: Mapping[str, Any]) -> tuple[tuple[tuple[str, float], ...], ...]:
    given, spot = shop.get("objectives"), Spot(("objectives",))
    if is_blank(given) or (isinstance(given, list | tuple | Mapping) and not given):
        return ()
    if not is_blank(shop.get("goal")):
        checker.problem(spot, "the shop has both objectives and a goal. Keep one of the two.")
        return ()
    try:
        return tuple(tuple(rank.items()) for rank in parse_ranks(_typed(given, depth=0)))
    except ValueError as error:
        checker.problem(spot, f"objectives {error}")
    except SettingError as error:
        name = error.path[1] if len(error.path) > 1 else None
        text = f"objectives, {shown(name)}: {error.problem}" if name else f"objectives: {error.problem}"
        if name in GOALS:
            text = f"{shown(name)} is a goal, not an objective. Write goal: {name} in place of objectives."
        checker.problem(spot.at(*_path_to(name, given)), text if text.endswith((".", "?")) else f"{text}.")
    return ()


def _typed(given: object, depth: int) -> Any:
    """YAML and sheets give weights as text."""
    if depth > limits.NESTING:
        raise ValueError(f"have {limits.excess('levels of nesting', limits.NESTING)}")
    if isinstance(given, list | tuple):
        if any(isinstance(entry, list | tuple) for entry in given):
            raise ValueError(f"cannot hold a list within the list. Begin a new rank with then, {_FORM}.")
        return [_typed(entry, depth + 1) for entry in given]
    if isinstance(given, Mapping):
        return {
            name: _typed(value, depth + 1) if name == "then" else _weight(name, value)
            for name, value in given.items()
        }
    if not isinstance(given, str) or is_blank(given):
        raise ValueError(f"must be names, {_FORM}, not {shown(given)}.")
    return trimmed(given)


def _weight(name: object, given: object) -> float:
    try:
        return to_number(given)
    except ValueError as error:
        raise ValueError(f"have a bad weight: that of {shown(name)} {error}") from None


def _path_to(name: str | None, given: Any) -> tuple[str | int, ...]:
    """The steps to the last mention of an objective, for its line."""
    if isinstance(given, list | tuple):
        for index in reversed(range(len(given))):
            if (rest := _path_to(name, given[index])) or given[index] == name:
                return (index, *rest)
    elif isinstance(given, Mapping):
        if (rest := _path_to(name, given.get("then"))) or (name and given.get("then") == name):
            return ("then", *rest)
        if name and name in given:
            return (name,)
    return ()
