"""Which rank of the objectives `hybrid` works on, and the weights that steer its annealing there.

The fitness ranks schedules, but makes a poor guide: its ranks differ by orders of magnitude. So the search
takes one rank at a time. It ignores the later ones, and pays a price for losses in the earlier ones.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_SHARE = 0.6  # of the budget that is left, for each rank but the last
_FIRST_PRICE, _LEAST_PRICE, _MOST_PRICE = 10.0, 1e-2, 1e6
_PRICE_RISE, _PRICE_FALL = 1.5, 0.85  # per generation

_STATE = np.dtype([("rank", "i8"), ("began", "f8"), ("spent", "f8"), ("price", "f8")])


class RankFocus:
    """`members` holds the indices of each rank's objectives."""

    def __init__(self, members: Sequence[Sequence[int]]) -> None:
        self._members = [list(indices) for indices in members]
        self.state = np.array([(0, 0.0, 0.0, _FIRST_PRICE)], _STATE)

    @property
    def rank(self) -> int:
        return int(self.state["rank"][0])

    def advance(self, spent: float, is_optimal: NDArray[np.bool_]) -> bool:
        """Returns whether a new turn begins. `is_optimal` says for each objective whether the best schedule
        has reached its lower bound; a rank that has needs no turn. When `spent` falls, all start again."""
        state, last = self.state[0], len(self._members) - 1
        restarts = spent < state["spent"] - 0.1
        rank = 0 if restarts else self.rank + (self.rank < last and spent >= self._end)
        while rank < last and is_optimal[self._members[rank]].all():
            rank += 1
        state["spent"] = spent
        if rank == self.rank and not restarts:
            return False
        state["rank"], state["began"] = rank, min(spent, 0.99)
        return True

    def pace(self, budget: float) -> tuple[float, float]:
        """This turn's part of the budget, and the share of that which is spent."""
        state = self.state[0]
        share = self._end - float(state["began"])
        return budget * share, max(0.0, float(state["spent"] - state["began"]) / share)

    def reprice(self, was_tempted: bool) -> None:
        """The price is too low if it tempted the annealing to trade an earlier rank away."""
        price = self.state["price"][0] * (_PRICE_RISE if was_tempted else _PRICE_FALL)
        self.state["price"] = min(_MOST_PRICE, max(_LEAST_PRICE, price))

    def steering(self, weights: NDArray[np.float64]) -> NDArray[np.float64]:
        """`weights` are those of the fitness."""
        steering = np.zeros_like(weights)
        for rank, indices in enumerate(self._members[: self.rank + 1]):
            price = 1.0 if rank == self.rank else float(self.state["price"][0])
            steering[indices] = price * weights[indices] / weights[indices].max()
        return steering

    @property
    def _end(self) -> float:
        began = float(self.state["began"][0])
        return 1.0 if self.rank == len(self._members) - 1 else began + _SHARE * (1 - began)
