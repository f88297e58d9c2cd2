import numpy as np
from numpy.typing import NDArray

class Stream:
    state: NDArray[np.uint64]
    def __init__(self, seed: int, rank: int) -> None: ...
    def below(self, limit: int) -> int: ...
