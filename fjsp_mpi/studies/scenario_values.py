"""Reads the details of a scenario's change. A SettingError's path leads to the bad value."""

from collections.abc import Container, Iterable, Mapping
from itertools import chain, count
from typing import Any

from fjsp_mpi.errors import suggestion
from fjsp_mpi.model.setting_fields import SettingError, is_number
from fjsp_mpi.model.shop import Shop
from fjsp_mpi.replanning.machine_names import machines_and_resources

LARGEST = 1e9


def check_keys(details: Any, *keys: str) -> None:
    if not isinstance(details, Mapping):
        raise SettingError((), f"must be a mapping with some of the keys {', '.join(keys)}")
    for key in details:
        if key not in keys:
            raise SettingError((key,), f"unknown key. {suggestion(key, keys, details)}")


def either(details: Mapping[str, Any], first: str, second: str) -> str:
    if (first in details) == (second in details):
        raise SettingError((), f"needs one of `{first}` and `{second}`, and not both.")
    return first if first in details else second


def number(
    details: Mapping[str, Any], key: str, default: float = 0, low: float = 0, high: float = LARGEST
) -> float:
    value = details.get(key, default)
    if not is_number(value) or not low <= value <= high:
        raise SettingError((key,), f"must be a number from {low:g} to {high:g}, not {value!r}")
    return float(value)


def names(details: Mapping[str, Any], key: str, known: list[str], what: str) -> list[str]:
    names = details[key] if isinstance(details[key], list) else [details[key]]
    for name in names:
        if name not in known:
            raise SettingError((key,), f'"{name}" is no {what} of this shop. {suggestion(str(name), known)}')
    return names


def one_name(details: Mapping[str, Any], key: str, known: list[str], what: str) -> str:
    if not isinstance(details.get(key), str):
        raise SettingError((), f"needs `{key}`, the name of one {what}.")
    return names(details, key, known, what)[0]


def new_name(shop: Shop, details: Mapping[str, Any], default: str) -> str:
    """For a new machine or resource. A default that is taken gets a number."""
    taken = {*shop.work_centres, *(each.name for each in machines_and_resources(shop))}
    name = details.get("name", first_unused(chain([default], (f"{default} {n}" for n in count(2))), taken))
    if not isinstance(name, str) or not name.strip() or name in taken:
        owner = "machine or resource" if shop.resources else "machine"
        raise SettingError(("name",), f"must be a name that no {owner} has yet, not {name!r}")
    return name


def first_unused(candidates: Iterable[str], used: Container[str]) -> str:
    return next(name for name in candidates if name not in used)
