"""A schedule: one row per operation of each sublot."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True, slots=True)
class ScheduledOperation:
    """`sublot` and `operation` count from 1. `machine` is None for outsourced work."""

    job: str
    sublot: int
    operation: int
    size: float
    machine: str | None
    setup_start: float
    start: float
    end: float

    @property
    def key(self) -> tuple[str, int, int]:
        return self.job, self.sublot, self.operation

    @property
    def label(self) -> str:
        return f'job "{self.job}", sublot {self.sublot}, operation {self.operation}'


@dataclass(frozen=True)
class Schedule:
    """`objectives` are the values that the schedule claims; the verifier checks those that are given."""

    operations: tuple[ScheduledOperation, ...]
    objectives: Mapping[str, float] = field(default_factory=dict)
