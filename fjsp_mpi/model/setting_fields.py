"""Dataclass fields that carry their own valid range, and the base class that enforces it."""

import dataclasses
import math
import numbers
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Self

from fjsp_mpi.errors import InputError, suggestion


class SettingError(InputError):
    """A bad setting. `path` holds its keys, so that a reader can add the line or the flag."""

    def __init__(self, path: tuple[str, ...], problem: str) -> None:
        super().__init__(f"{'.'.join(path)}: {problem}" if path else problem)
        self.path = path
        self.problem = problem

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.path, self.problem)


def _field(default: Any, convert: Callable[[Any], Any]) -> Any:
    """`convert` returns the clean value or raises ValueError. None is valid only as the default."""
    return dataclasses.field(default=default, metadata={"convert": convert})


def is_number(value: Any) -> bool:
    real: bool = isinstance(value, numbers.Real) and not isinstance(value, bool)
    return real and bool(abs(value) < math.inf)


def whole(default: int | None, low: int, high: int = 2**62) -> Any:
    def convert(value: Any) -> int:
        if not is_number(value) or value != int(value) or not low <= value <= high:
            too_high = is_number(value) and value > high
            span = f"from {low} to {high}" if too_high or high < 2**62 else f"of at least {low}"
            raise ValueError(f"must be a whole number {span}, not {value!r}")
        return int(value)

    return _field(default, convert)


def positive(default: float | None) -> Any:
    def convert(value: Any) -> float:
        if not is_number(value) or not 0 < value < 1e300:
            raise ValueError(f"must be a finite number above 0, not {value!r}")
        return float(value)

    return _field(default, convert)


def share(default: float | None) -> Any:
    def convert(value: Any) -> float:
        if not is_number(value) or not 0 <= value <= 1:
            raise ValueError(f"must be a number from 0 to 1, not {value!r}")
        return float(value)

    return _field(default, convert)


def one_of(default: str, *others: str) -> Any:
    def convert(value: Any) -> str:
        if value not in (default, *others):
            raise ValueError(f'unknown value "{value}". {suggestion(str(value), (default, *others))}')
        return str(value)

    return _field(default, convert)


def switch(default: bool) -> Any:
    def convert(value: Any) -> bool:
        if not isinstance(value, bool):
            raise ValueError(f"must be true or false, not {value!r}")
        return value

    return _field(default, convert)


@dataclasses.dataclass(frozen=True)
class Section:
    """A group of settings that validates itself and converts to and from plain mappings."""

    shorthands: ClassVar[tuple[str, ...]] = ()
    """Keys that a subclass's `updated` takes beside the fields."""

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            if "convert" in field.metadata and not (value is None and field.default is None):
                try:
                    object.__setattr__(self, field.name, field.metadata["convert"](value))
                except ValueError as error:
                    raise SettingError((field.name,), str(error)) from None

    def updated(self, changes: Mapping[str, Any]) -> Self:
        """A copy with `changes`, in which a nested mapping changes only the keys that it names."""
        names = [*(field.name for field in dataclasses.fields(self)), *self.shorthands]
        if not isinstance(changes, Mapping):
            raise SettingError((), f"must be a mapping with some of the keys {', '.join(names)}")
        values = {}
        for key, value in changes.items():
            if key not in names:
                raise SettingError((str(key),), f"unknown setting. {suggestion(str(key), names)}")
            current = getattr(self, key)
            try:
                values[key] = current.updated(value) if isinstance(current, Section) else value
            except SettingError as error:
                raise SettingError((key, *error.path), error.problem) from None
        return dataclasses.replace(self, **values)

    def to_mapping(self) -> dict[str, Any]:
        """Plain values, fit for YAML or JSON and for `updated`."""
        return dataclasses.asdict(self)
