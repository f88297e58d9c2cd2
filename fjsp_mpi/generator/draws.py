"""Seeded random numbers that never change."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fjsp_mpi.generator.options import WholeRange


class Draws:
    """The random numbers of one feature, so that switching it on or off leaves the others as they were.

    RandomState is the one numpy generator whose streams are promised never to change.
    """

    def __init__(self, seed: int, feature: str) -> None:
        self.state = np.random.RandomState([seed % 2**32, seed >> 32, *feature.encode()])

    def whole(self, span: WholeRange) -> int:
        return int(self.state.randint(span[0], span[1] + 1, dtype=np.int64))

    def array(self, span: WholeRange, shape: int | tuple[int, int], dtype: Any) -> NDArray[Any]:
        drawn: NDArray[Any] = self.state.randint(span[0], span[1] + 1, shape, dtype=dtype)
        return drawn

    def real(self, low: float, high: float) -> float:
        return float(self.state.uniform(low, high))

    def sample(self, count: int, size: int) -> list[int]:
        """`size` different numbers below `count`, in rising order."""
        return sorted(self.state.permutation(count)[:size].tolist())

    def portion(self, count: int, share: float) -> list[int]:
        """Exactly that share of the numbers below `count`, to the nearest whole."""
        return self.sample(count, int(count * share + 0.5))
