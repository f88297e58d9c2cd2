"""The statistics per kind of move: a row per island and method, way to breed or annealing move."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

COUNTS = ("tried", "accepted", "improved", "work")
MOVE_ROW = np.dtype([("island", "i8"), ("kind", "S8"), ("name", "S24"), *((name, "i8") for name in COUNTS)])

Moves = NDArray[Any]


def no_moves() -> Moves:
    return np.zeros(0, MOVE_ROW)


def with_session_moves(earlier: Moves, session: Sequence[NDArray[Any]]) -> Moves:
    """Adds what each island has done in this session, given in rank order, to the `earlier` rows.

    Rows are matched by name and never removed, so dropped islands and moves of other releases still count.
    """
    totals = {row[:3]: row[3:] for row in earlier.tolist()}
    for island, rows in enumerate(session):
        for kind, name, *counts in rows[["kind", "name", *COUNTS]].tolist():
            before = totals.get((island, kind, name), (0,) * len(COUNTS))
            totals[island, kind, name] = [old + new for old, new in zip(before, counts, strict=True)]
    by_island = sorted(totals, key=lambda label: label[0])
    return np.array([(*label, *totals[label]) for label in by_island], MOVE_ROW)
