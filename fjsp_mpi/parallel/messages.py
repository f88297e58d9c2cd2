"""What rank 0 tells the islands before each round, and what they report after it, as typed buffers."""

import math
from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

TICK = 1 / 64
"""The unit of marks, in seconds, when the clock sets the pace."""
ENDLESS = 2**52


class Action(IntEnum):
    EVOLVE = 0
    SEND_RESULTS = 1
    """Send rank 0 the best chromosome, the Pareto front and the state."""
    END = 2


class Instruction(NamedTuple):
    """Rank 0's message to all ranks. A *mark* is a point at which each island records a line of history."""

    action: int
    until: int = 0
    """The generation at which the round ends. Marks count generations, or ticks where this is ENDLESS."""
    first_mark: int = 0
    mark_count: int = 0
    edge_count: int = 0
    most_sources: int = 0
    ends_at: float = math.inf
    """The moment at which the round ends anyway."""
    now: float = 0.0
    """Rank 0's clock, which the others follow."""
    reserve: float = 0.0
    """The seconds of the time limit that are kept for verifying and writing the result."""

    def packed(self) -> NDArray[np.float64]:
        return np.array(self, np.float64)

    @classmethod
    def unpacked(cls, buffer: NDArray[np.float64]) -> "Instruction":
        kinds = cls.__annotations__.values()
        return cls._make(kind(value) for kind, value in zip(kinds, buffer.tolist(), strict=True))

    def marks(self, islands: int) -> list[int]:
        marks = [self.first_mark]
        while len(marks) < self.mark_count:
            marks.append(next_mark(marks[-1], islands))
        return marks[: self.mark_count]


def next_mark(after: int, islands: int) -> int:
    """At first every generation or tick is a mark, and then there is a fixed number of marks per
    doubling, so a history grows with the logarithm of the run's length."""
    per_doubling_bits = 5 if islands <= 128 else 3
    step = 1 << max(0, after.bit_length() - 1 - per_doubling_bits)
    return (after // step + 1) * step


class ReportField(IntEnum):
    FAILED = 0
    SIGNAL = auto()
    AT_BOUND = auto()
    BUSY_SECONDS = auto()
    FRONT_SIZE = auto()


class ReportLayout:
    """An island's report is a vector of floats: each `ReportField`, its latest line of history, a line per
    mark, and the number of migrants accepted from each source."""

    def __init__(self, line_width: int) -> None:
        self._width = line_width
        self.latest = slice(len(ReportField), len(ReportField) + line_width)

    def blank(self, instruction: Instruction) -> NDArray[np.float64]:
        report = np.full(self._counts_from(instruction) + instruction.most_sources, np.nan)
        report[: len(ReportField)] = 0
        return report

    def marked_lines(self, reports: NDArray[np.float64], instruction: Instruction) -> NDArray[np.float64]:
        """A view of one report or a stack of them."""
        lines = reports[..., self.latest.stop : self._counts_from(instruction)]
        return lines.reshape(*reports.shape[:-1], instruction.mark_count, self._width)

    def accepted_counts(self, reports: NDArray[np.float64], instruction: Instruction) -> NDArray[np.float64]:
        return reports[..., self._counts_from(instruction) :]

    def _counts_from(self, instruction: Instruction) -> int:
        return self.latest.stop + instruction.mark_count * self._width
