"""An engine's arrays as a checkpoint holds them: by name, so that a later release can read them too.

A state in the engine's own layout is copied back as it is, and the search repeats exactly. Any other is
*upgraded*: its genes are kept, all that follows from them is decoded again, and the working state is dropped.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fjsp_mpi.search.engine import Engine
from fjsp_mpi.search.fitness import NAMES
from fjsp_mpi.search.tables import Chromosomes

Arrays = Mapping[str, NDArray[Any]]

_DECODED_FIELDS = ("fitness", "objectives")
_REQUIRED_FIELDS = ("order", "choice")


def gene_fields(chromosome: np.dtype[Any]) -> list[str]:
    """The fields that define a chromosome. Decoding gives the others."""
    return [name for name in chromosome.names or () if name not in _DECODED_FIELDS]


def engine_state(engine: Engine) -> dict[str, NDArray[Any]]:
    """A copy of the engine's arrays, with the labels that tell their layout."""
    return {**_labels(engine), **{name: array.copy() for name, array in _live_arrays(engine).items()}}


def has_own_layout(engine: Engine, state: Arrays) -> bool:
    """Equal shapes are not enough: the labels must say that the numbers mean the same."""
    if not all(np.array_equal(state[name], label) for name, label in _labels(engine).items()):
        return False
    return _layout(state) == _layout(_live_arrays(engine))


def stored_scales(engine: Engine, state: Arrays) -> NDArray[np.float64]:
    """In the engine's order. An objective that the state lacks had no weight, and so has the scale 1."""
    by_name = dict(zip(state["objective_names"].tolist(), state["scales"].tolist(), strict=True))
    return np.array([by_name.get(name, 1.0) for name in _labels(engine)["objective_names"].tolist()])


def copy_state(engine: Engine, state: Arrays) -> None:
    """Fills the engine from a state in its own layout, all but the random stream."""
    for name, array in _live_arrays(engine).items():
        if name != "random_state":
            array[...] = state[name]


def upgrade_state(engine: Engine, state: Arrays) -> None:
    """Fills the population and the archive of a new engine, which has its weights already."""
    population = converted(_group(state, "population"), engine.tables.chromosome)
    engine.decoder.decode_all(population)
    # Best first: the earlier engine may have held its best in a row that this one lacks or overwrites.
    ranking = np.argsort(population["fitness"], kind="stable")
    engine.population[...] = population[np.resize(ranking, len(engine.population))]

    filled = int(state["archive_size"][0])
    entries = {name: array[:filled] for name, array in _group(state, "archive").items()}
    if filled:
        archived = converted(entries, engine.tables.chromosome)
        engine.decoder.decode_all(archived)
        engine.archive.offer_all(archived)


def converted(fields: Arrays, chromosome: np.dtype[Any]) -> Chromosomes:
    """Stored chromosomes, given field by field, as records of the type `chromosome`.

    A field that is not stored is zero, so zero must mean "as before there was this field". Objectives of
    another number stay zero until they are decoded. Raises ValueError if the genes do not fit.
    """
    if missing := [name for name in _REQUIRED_FIELDS if name not in fields]:
        raise ValueError(f'the chromosomes have no field "{missing[0]}"')
    records = np.zeros(len(fields["order"]), chromosome)
    for name in chromosome.names or ():
        stored = fields.get(name)
        if stored is None or (stored.size == 0 and name not in _REQUIRED_FIELDS):
            continue
        if stored.shape == records[name].shape:
            records[name] = stored
        if name not in _DECODED_FIELDS and not np.array_equal(records[name], stored):
            raise ValueError(f'the field "{name}" has another length, or values that are too large')
    return records


def _labels(engine: Engine) -> dict[str, NDArray[Any]]:
    """An engine changes its `working_layout` whenever the meaning of its working state changes."""
    return {
        "objective_names": np.array(NAMES[: engine.tables.objective_count], "S"),
        "working_layout": np.array([str(engine.working_layout)], "S"),
    }


def _live_arrays(engine: Engine) -> dict[str, NDArray[Any]]:
    arrays = {"random_state": engine.stream.state, "archive_size": engine.archive.filled}
    groups = {"population": engine.population, "archive": engine.archive.entries}
    groups |= {f"working/{name}": array for name, array in engine.working_state().items()}
    for group, array in groups.items():
        if array.dtype.names:
            arrays |= {f"{group}/{field}": array[field] for field in array.dtype.names}
        else:
            arrays[group] = array
    return arrays


def _layout(arrays: Arrays) -> dict[str, Any]:
    return {name: (array.dtype, array.shape) for name, array in arrays.items() if "/" in name}


def _group(state: Arrays, group: str) -> dict[str, NDArray[Any]]:
    prefix = f"{group}/"
    return {name.removeprefix(prefix): array for name, array in state.items() if name.startswith(prefix)}
