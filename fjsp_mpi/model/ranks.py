"""Ranked objectives: each rank is a weighted mix, and none of it is traded for a later rank."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from fjsp_mpi.errors import suggestion
from fjsp_mpi.model.objectives import DEFINITIONS, default_objectives
from fjsp_mpi.model.setting_fields import SettingError, is_number
from fjsp_mpi.model.shop import Shop

Ranks = tuple[dict[str, float], ...]
"""The weights of each rank by name, most important rank first."""

GOALS: dict[str, Ranks] = {
    "on-time": ({"total_tardiness": 1.0}, {"weighted_completion": 1.0, "total_setup": 1.0}),
}
MOST_RANKS = 4
"""All ranks share the digits of one floating-point fitness."""


def parse_ranks(given: object, key: str = "objectives") -> Ranks:
    """Takes a name, a mapping of weights, or a list of both. In a mapping, `then` holds the next rank.

    A SettingError's path starts with `key`.
    """
    ranks: list[dict[str, float]] = [{}]
    for name, weight in _entries(given, key, depth=0):
        if name is None:
            ranks.append({})
        elif ranks[-1].setdefault(name, weight) != weight:
            raise SettingError((key, name), "is given twice. Give it once, with the weight you want.")
    check_ranks(ranks, key)
    return tuple(ranks)


def check_ranks(ranks: Sequence[Mapping[str, float]], key: str) -> None:
    if len(ranks) > MOST_RANKS:
        raise SettingError((key,), f"there are {len(ranks)} ranks, and at most {MOST_RANKS} are possible.")
    seen: set[str] = set()
    for number, rank in enumerate(ranks, start=1):
        if not any(rank.values()):
            which = f" of rank {number}" if len(ranks) > 1 else ""
            raise SettingError((key,), f"all weights{which} are zero. Give at least one a weight above 0.")
        for name in seen.intersection(rank):
            raise SettingError((key, name), "is in two ranks. Keep it in one.")
        seen.update(rank)


def goal_ranks(goal: object) -> Ranks:
    if isinstance(goal, str) and goal in DEFINITIONS:
        problem = f'"{goal}" is an objective, not a goal. Give it as --objective {goal}, or in `objectives`.'
        raise SettingError(("goal",), problem)
    if not isinstance(goal, str) or goal not in GOALS:
        raise SettingError(("goal",), f'unknown goal "{goal}". {suggestion(str(goal), GOALS)}')
    return tuple(map(dict, GOALS[goal]))


def goal_of(ranks: Sequence[Mapping[str, float]]) -> str | None:
    """The goal that has exactly these ranks."""
    return next((goal for goal, own in GOALS.items() if list(ranks) == list(own)), None)


def default_ranks(shop: Shop) -> Ranks:
    """The shop's own goal or objectives, or else the default objectives."""
    if shop.goal:
        return goal_ranks(shop.goal)
    return tuple(map(dict, shop.objectives)) or (default_objectives(shop),)


def written_ranks(ranks: Sequence[Mapping[str, float]]) -> list[Any]:
    """As in a file, for `parse_ranks`: `[total_tardiness, {then: [makespan, {total_setup: 2}]}]`."""

    def entries(rank: Mapping[str, float]) -> list[Any]:
        return [name if weight == 1 else {name: weight} for name, weight in rank.items()]

    later = map(entries, ranks[1:])
    return [*entries(ranks[0]), *({"then": rank if len(rank) > 1 else rank[0]} for rank in later)]


def ranks_text(ranks: Sequence[Mapping[str, float]]) -> str:
    """For people: "total_tardiness, then makespan + 2 x total_setup"."""
    return ", then ".join(
        " + ".join(name if weight == 1 else f"{weight:g} x {name}" for name, weight in rank.items() if weight)
        for rank in ranks
    )


def _entries(given: object, key: str, depth: int) -> Iterator[tuple[str | None, float]]:
    """Each name with its weight, and None where the next rank begins."""
    if depth > MOST_RANKS:
        raise SettingError((key,), f"there are more than {MOST_RANKS} ranks.")
    if not isinstance(given, str | Mapping | list | tuple):
        raise SettingError((key,), "must map names to weights, such as {makespan: 1}")
    is_closed = False
    for entry in given if isinstance(given, list | tuple) else [given]:
        weights = entry if isinstance(entry, Mapping) else {str(entry): 1.0}
        for name in (name for name in weights if name != "then"):
            if is_closed:
                problem = "follows a `then`, so its rank is unclear. Write a mix as {then: [NAME, NAME]}."
                raise SettingError((key, str(name)), problem)
            yield name, _weight(name, weights[name], key)
        if isinstance(entry, Mapping) and "then" in entry:
            is_closed = True
            yield None, 0.0
            yield from _entries(entry["then"], key, depth + 1)
        elif entry == "then":
            raise SettingError((key, "then"), "needs the next rank as its value, as in {then: makespan}.")


def _weight(name: object, weight: Any, key: str) -> float:
    if name in GOALS:
        raise SettingError((key, str(name)), f"is a goal. Give it as --goal {name}, or as `goal`.")
    if name not in DEFINITIONS:
        raise SettingError((key, str(name)), f"unknown objective. {suggestion(str(name), DEFINITIONS)}")
    if not is_number(weight) or not 0 <= weight <= 1e12:
        raise SettingError((key, str(name)), f"the weight must be a number from 0 to 1e12, not {weight!r}")
    return float(weight)
