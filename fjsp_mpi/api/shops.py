"""Shops and schedules: to and from files and plain data, and checked against each other."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fjsp_mpi import formats
from fjsp_mpi.api import PathName, expect
from fjsp_mpi.model import verifier
from fjsp_mpi.model.schedule import Schedule
from fjsp_mpi.model.shop import Shop


def load_shop(path: PathName, *, format: str | None = None) -> Shop:
    """Reads and validates a shop in any format. `format` is only needed where the content fits two."""
    return formats.load_shop(Path(path), format)


def save_shop(shop: Shop, path: PathName, *, format: str | None = None) -> None:
    """Writes or replaces a shop file, in the format of its extension unless one is named."""
    formats.save_shop(expect(shop, Shop), Path(path), format)


def shop_from_mapping(data: Mapping[str, Any]) -> Shop:
    """Validates dicts and lists in the shape of a YAML shop."""
    return formats.shop_from_mapping(data)


def shop_to_mapping(shop: Shop) -> dict[str, Any]:
    """A shop as new dicts and lists, which may be changed and given to `shop_from_mapping`."""
    return formats.shop_to_mapping(expect(shop, Shop))


def load_schedule(path: PathName) -> Schedule:
    """Reads a schedule file. Whether it keeps a shop's rules is the question of `verify`."""
    return formats.load_schedule(Path(path))


def save_schedule(shop: Shop, schedule: Schedule, path: PathName) -> None:
    """Writes or replaces a .json or .csv schedule file, with dates if the shop has a calendar."""
    formats.save_schedule(expect(schedule, Schedule), Path(path), expect(shop, Shop))


def verify(shop: Shop, schedule: Schedule) -> list[verifier.Violation]:
    """The rules that the schedule breaks. The list is empty if it is valid."""
    return verifier.verify(expect(shop, Shop), expect(schedule, Schedule))
