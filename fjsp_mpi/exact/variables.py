"""The exact model's variables for a sublot, and for each of its operations."""

import math
from dataclasses import dataclass, field
from typing import Any

from fjsp_mpi.exact.windows import TimeWindow
from fjsp_mpi.model.options import Option
from fjsp_mpi.model.shop import Operation
from fjsp_mpi.model.timing import earliest_setup_start, entry_time, processing_time

Variable = Any
"""A HiGHS variable or linear expression."""


@dataclass(eq=False)
class TaskVariables:
    """One operation of one possible sublot. The dictionaries go by machine, with None for outsourced modes.

    They are empty for an operation that is always outsourced.
    """

    name: str
    lot: "SublotVariables"
    position: int
    operation: Operation
    window: TimeWindow
    setup_start: Variable
    start: Variable
    end: Variable
    runs_on: dict[int, Variable] = field(default_factory=dict)
    choices: dict[int | None, list[tuple[Option, Variable]]] = field(default_factory=dict)
    """In the order of `options_on`."""
    processing: dict[int | None, Variable] = field(default_factory=dict)
    setup: dict[int, Variable] = field(default_factory=dict)
    costs: list[Variable] = field(default_factory=list)
    """They add up to its size times its `cost`."""

    @property
    def step(self) -> tuple[int, int]:
        return self.lot.job, self.position

    @property
    def earliest_setup(self) -> float:
        return earliest_setup(self.operation, self.window)

    def may_be_instant_on(self, machine: int) -> bool:
        return any(processing_time(option, 1) == 0 for option, _ in self.choices[machine])


@dataclass(eq=False)
class SublotVariables:
    """One possible sublot of a job. `used` is 1 if it holds any units."""

    job: int
    used: Variable
    size: Variable
    tasks: list[TaskVariables] = field(default_factory=list)

    @property
    def entry(self) -> Variable:
        return entry_time(self.tasks[0].operation, self.tasks[0])

    @property
    def end(self) -> Variable:
        return self.tasks[-1].end


def earliest_setup(operation: Operation, window: TimeWindow) -> float:
    """On any machine, however long the setup is."""
    return earliest_setup_start(operation, window.ready, free=0.0, setup=math.inf)
