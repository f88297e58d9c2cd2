"""The random communication matrices of section 4.4.2, and the exchange of migrants along them."""

import math
import random

import numpy as np
from numpy.typing import NDArray

from fjsp_mpi.parallel.world import World
from fjsp_mpi.search.tables import Chromosomes

Edges = NDArray[np.int32]
"""A matrix as its (source, destination) pairs, sorted by destination and then by source."""

NO_EDGES: Edges = np.zeros((0, 2), np.int32)


def draw_matrix(seed: int, number: int, islands: int, density: float) -> Edges:
    """The run's `number`-th matrix: each ordered pair of islands is an edge with probability `density`.

    It depends on nothing else, so a checkpoint needs no state for it. Drawing the gaps between edges costs
    time per edge, not per pair.
    """
    if density == 0:
        return NO_EDGES
    draw = random.Random(f"migration {seed} {number}").random
    per_miss = math.log1p(-density) if density < 1 else -math.inf
    pairs = islands * (islands - 1)
    edges = []
    cell = -1
    while (cell := cell + 1 + int(min(pairs, math.log1p(-draw()) / per_miss))) < pairs:
        destination, other = divmod(cell, islands - 1)
        edges.append((other + (other >= destination), destination))
    return np.array(edges, np.int32).reshape(-1, 2)


def neighbours(edges: Edges, rank: int) -> tuple[list[int], list[int]]:
    """The ranks that `rank` receives from, and those it sends to."""
    return edges[edges[:, 1] == rank, 0].tolist(), edges[edges[:, 0] == rank, 1].tolist()


def exchange_migrants(
    world: World, emigrants: Chromosomes, sources: list[int], destinations: list[int]
) -> Chromosomes:
    """Sends `emigrants` to each destination, and returns a row of as many from each source."""
    arrivals = np.empty((len(sources), len(emigrants)), emigrants.dtype)
    world.exchange([(rank, emigrants) for rank in destinations], list(zip(sources, arrivals, strict=True)))
    return arrivals


def arrival_order(edges: Edges) -> NDArray[np.intp]:
    """For each edge, how many edges into the same island come before it."""
    return np.arange(len(edges)) - np.searchsorted(edges[:, 1], edges[:, 1])
