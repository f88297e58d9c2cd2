"""An island's stream of random numbers."""

import numpy as np

from .shop cimport address


cdef class Stream:
    def __init__(self, seed, rank):
        self.state = np.random.SeedSequence(seed, spawn_key=(rank,)).generate_state(4, np.uint64)
        self.rng = <Rng*>address(self.state)

    def below(self, int limit):
        if limit < 1:
            raise ValueError("the limit must be at least 1")
        return below(self.rng, limit)
