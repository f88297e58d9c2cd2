"""What rank 0 tells the islands before each round, and what they report after it, as typed buffers."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

TICK = 1 / 64
"""The unit of marks, in seconds, when the clock sets the pace."""
ENDLESS = 2**52


class Task(IntEnum):
    EVOLVE = 0
    HAND_IN = 1
    """Send rank 0 the champion, the trade-offs and the state."""
    END = 2


class Order(NamedTuple):
    task: int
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
    def unpacked(cls, buffer: NDArray[np.float64]) -> "Order":
        *counts, ends_at, now, reserve = buffer.tolist()
        return cls._make([*map(int, counts), ends_at, now, reserve])

    def marks(self, islands: int) -> list[int]:
        marks = [self.first_mark]
        while len(marks) < self.mark_count:
            marks.append(next_mark(marks[-1], islands))
        return marks[: self.mark_count]


def next_mark(after: int, islands: int) -> int:
    """The next point at which islands record a line of history. At first that is every point, and then a
    fixed number per doubling, so a history grows with the logarithm of the run's length."""
    per_doubling_bits = 5 if islands <= 128 else 3
    step = 1 << max(0, after.bit_length() - 1 - per_doubling_bits)
    return (after // step + 1) * step


# A report is a vector of floats: these fields, the latest line, a line per mark, and a count per source.
FAILED, SIGNAL, AT_BOUND, BUSY_SECONDS, TRADE_OFFS, _FIELDS = range(6)


class ReportLayout:
    """A line is one longer where stability is an objective."""

    def __init__(self, line_width: int) -> None:
        self._width = line_width
        self.latest = slice(_FIELDS, _FIELDS + line_width)

    def blank(self, order: Order) -> NDArray[np.float64]:
        report = np.full(self._counts_from(order) + order.most_sources, np.nan)
        report[:_FIELDS] = 0
        return report

    def marked_lines(self, reports: NDArray[np.float64], order: Order) -> NDArray[np.float64]:
        """A view of one report or a stack of them."""
        lines = reports[..., self.latest.stop : self._counts_from(order)]
        return lines.reshape(*reports.shape[:-1], order.mark_count, self._width)

    def accepted_counts(self, reports: NDArray[np.float64], order: Order) -> NDArray[np.float64]:
        return reports[..., self._counts_from(order) :]

    def _counts_from(self, order: Order) -> int:
        return self.latest.stop + order.mark_count * self._width
