"""Brings every island to the start of its first round, with a new population or a stored one."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fjsp_mpi.errors import InputError
from fjsp_mpi.model.settings import Settings
from fjsp_mpi.parallel.world import World
from fjsp_mpi.results.logs import by_name
from fjsp_mpi.search.fitness import scales
from fjsp_mpi.search.island import Island
from fjsp_mpi.search.pareto_front import merge_fronts
from fjsp_mpi.search.rank_scales import ranked_scales
from fjsp_mpi.search.tables import Chromosomes, Tables
from fjsp_mpi.solver.island_results import joined, pack_state, records_per_batch, state_dtype, unpack_state

if TYPE_CHECKING:
    from fjsp_mpi.replanning.followup_run import FollowupRun
    from fjsp_mpi.solver.resume import Checkpoint


def populate(world: World, island: Island, followup: "FollowupRun | None") -> dict[str, float]:
    """Returns the scales. They come from all islands' populations, so that migrants can be compared, unless
    rank 0's `followup` knows better ones."""
    with world.sharing_errors():
        maxima = island.populate()
    maxima = world.maximum(np.ascontiguousarray(maxima))
    named = by_name(scales(island.settings, maxima).tolist())
    named = world.broadcast_object(followup.scales(island.settings, named) if followup else named)
    named = ranked_scales(island.settings, island.tables, by_name(maxima.tolist()), named)
    with world.sharing_errors():
        island.set_scales(np.array(list(named.values())))
    return named


def restore(world: World, island: Island, checkpoint: "Checkpoint | None") -> None:
    """`checkpoint` is given on rank 0. A rank beyond the stored islands starts from a copy of one of them."""
    with world.sharing_errors():
        own = next(checkpoint.states(range(1))) if checkpoint else {}
    dtype, stored = world.broadcast_object((state_dtype(own), checkpoint.run.islands if checkpoint else 0))
    if checkpoint:
        _send_states(world, checkpoint, dtype)
    else:
        record = np.empty(1, dtype)
        world.exchange([], [(0, record)])
        own = unpack_state(record)
    with world.sharing_errors(), _refusing_other_layouts():
        island.restore(own, fresh_stream=world.rank >= stored)


def inherit(
    island: Island, tables: Tables, settings: Settings, checkpoint: "Checkpoint", size: int
) -> Chromosomes:
    """The best chromosome and the Pareto front of all islands that were ever dropped. Rank 0's `island` takes
    in the champions of those that are dropped now, and migration spreads them."""
    assert checkpoint.leader_state is not None
    with _refusing_other_layouts():
        kept = island.restore_chromosomes(checkpoint.leader_state.inherited)
        for state in checkpoint.states(range(size, checkpoint.run.islands)):
            dropped = Island(tables, settings, 0, lambda: 0.0)
            dropped.restore(state)
            island.immigrate(dropped.champion())
            kept = joined(kept, dropped.champion(), dropped.front())
            kept = joined(kept[[kept["fitness"].argmin()]], merge_fronts(tables, settings, kept))
    return kept


def _send_states(world: World, checkpoint: "Checkpoint", dtype: np.dtype[Any]) -> None:
    states = enumerate(checkpoint.states(range(1, world.size)), start=1)
    while batch := list(islice(states, records_per_batch(dtype))):
        outgoing: list[tuple[int, NDArray[Any]]] = []
        for rank, state in batch:
            outgoing.append((rank, np.zeros(1, dtype)))
            pack_state(state, outgoing[-1][1])
        world.exchange(outgoing, [])


@contextmanager
def _refusing_other_layouts() -> Iterator[None]:
    try:
        yield
    except (KeyError, ValueError) as error:
        raise InputError(
            f"the checkpoint's populations do not fit this fjsp-mpi ({error}). Resume with the version that "
            "wrote them, choose another name (-o), or start afresh (--overwrite in place of --resume)."
        ) from None
