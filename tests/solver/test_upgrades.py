"""Checkpoints and run files outlive changes to the objectives, the settings, the chromosome and the engine.

The kernels cannot be changed from a test. So most tests take something out of a released file, which then
stands to the present code as the released file will stand to a later one.
"""

import csv
import dataclasses
import json

import h5py
import numpy as np
import openpyxl
import pytest

import fjsp_mpi
from fjsp_mpi.errors import InputError
from fjsp_mpi.model.objectives import objective_names
from fjsp_mpi.results import checkpoint
from fjsp_mpi.results.logs import COLUMNS
from fjsp_mpi.results.reader import open_run
from fjsp_mpi.search import island_state
from fjsp_mpi.search.hybrid import HybridEngine
from fjsp_mpi.search.island import Island
from fjsp_mpi.search.tables import build_tables
from fjsp_mpi.search.timing_needs import tables_for
from fjsp_mpi.solver import resume
from tests.ranks import LOTS, solved
from tests.release.frozen import unpacked
from tests.runs import command

HYBRID, RESCHEDULED = (f"format1/checkpoint-{name}.h5.gz" for name in ("hybrid", "rescheduled"))
DROPPED_ISLAND, TABU, STAGE_1 = (
    f"release-0.1.0/{name}.h5.gz" for name in ("rga-dropped-island", "hybrid-makespan", "2sga-stage-1")
)
HOLDS = "format2/checkpoint-holds.h5.gz"
NEW_OBJECTIVE = "max_workload"  # in the middle of the list, and without weight in any of these runs


def stored_states(path):
    with h5py.File(path) as file:
        return [checkpoint.read_state(file, island) for island in range(file.attrs["islands"])]


def rewrite_checkpoint(path, change):
    """`change` edits a mapping of names to arrays: each island's state, and the inherited chromosomes."""
    states = stored_states(path)
    with h5py.File(path, "r+") as file:
        leader = checkpoint.read_leader_state(file, [])
        fields = {f"population/{name}": leader.inherited[name] for name in leader.inherited.dtype.names}
        for arrays in (*states, fields):
            change(arrays)
        del file["checkpoint"]
        checkpoint.write_states(file, len(states), [records(state, stacked=False) for state in states])
        inherited = records({name.partition("/")[2]: array for name, array in fields.items()}, stacked=True)
        checkpoint.write_leader_state(file, dataclasses.replace(leader, inherited=inherited))


def records(arrays, stacked):
    arrays = arrays if stacked else {name: array[None] for name, array in arrays.items()}
    dtype = [(name, array.dtype, array.shape[1:]) for name, array in arrays.items()]
    result = np.zeros(len(next(iter(arrays.values()))), dtype)
    for name, array in arrays.items():
        result[name] = array
    return result


def keep_objectives(path, choose):
    """Leaves the file as a release would have written it whose objectives are `choose(names)`."""
    names = [name.decode() for name in stored_states(path)[0]["objective_names"]]
    columns = [names.index(name) for name in choose(names)]

    def change(arrays):
        for name in arrays:
            if name.endswith(("/objectives", "scales", "objective_names")):
                arrays[name] = arrays[name][..., columns]

    rewrite_checkpoint(path, change)
    with h5py.File(path, "r+") as file:
        for name in set(names) - set(choose(names)):
            for group in ("scales", "best/objectives", "archive/objectives", "history/objectives"):
                del file[group][name]


def before_a_new_objective(path):
    keep_objectives(path, lambda names: [name for name in names if name != NEW_OBJECTIVE])


def before_reordered_objectives(path):
    keep_objectives(path, lambda names: names[::-1])


def change_field(path, field, new_arrays):
    def change(arrays):
        for name in [name for name in arrays if name.endswith(f"/{field}")]:
            group = name.removesuffix(field)
            arrays |= {group + key: array for key, array in new_arrays(arrays.pop(name)).items()}

    rewrite_checkpoint(path, change)


def before_a_wider_field(path):
    change_field(path, "order", lambda order: {"order": order.astype(np.uint8)})


def before_a_new_field(path):
    """The chromosomes of these runs have no delays."""
    change_field(path, "delays", lambda delays: {})


def before_a_field_was_removed(path):
    change_field(path, "timing", lambda timing: {"timing": timing, "age": timing.astype(np.int32) + 7})


def before_another_working_state(path):
    """The shapes stay, and the numbers would wreck the search if it took them in."""

    def change(arrays):
        for name in arrays:
            if name.startswith("working/"):
                arrays[name] = np.full_like(arrays[name], 99)
            elif name == "working_layout":
                arrays[name] = np.array([b"0"])

    rewrite_checkpoint(path, change)


CHANGES = [
    before_a_new_objective,
    before_reordered_objectives,
    before_a_wider_field,
    before_a_new_field,
    before_a_field_was_removed,
    before_another_working_state,
]


def new_island(run):
    return Island(tables_for(run.settings, build_tables(run.shop)), run.settings, 0, lambda: 0.0)


def restored(run, state):
    island = new_island(run)
    island.restore(state)
    return island


def genes(state):
    return sorted(zip(state["population/order"].tolist(), state["population/choice"].tolist(), strict=True))


def resumed(path, more=3):
    run = open_run(path)
    fjsp_mpi.solve(run.shop, generations=run.generations + more, output=path, resume=True)
    return open_run(path)


@pytest.mark.parametrize("name", [HYBRID, RESCHEDULED, DROPPED_ISLAND, TABU, STAGE_1])
def test_a_population_of_format_1_gets_no_holds_and_keeps_its_fitness(name, tmp_path):
    path = unpacked(name, tmp_path)
    stored = stored_states(path)[0]
    state = restored(open_run(path), stored).state()
    assert "population/holds" not in stored and genes(state) == genes(stored)
    assert bool(state["population/holds"].size) == (name == RESCHEDULED)
    assert not state["population/holds"].any()
    np.testing.assert_allclose(*(np.sort(each["population/fitness"]) for each in (state, stored)), rtol=1e-12)


def test_holds_outlive_an_upgrade(tmp_path):
    path = unpacked(HOLDS, tmp_path)
    stored = stored_states(path)[0]
    before_another_working_state(path)
    state = restored(open_run(path), stored_states(path)[0]).state()
    assert stored["population/holds"].any()
    assert sorted(state["population/holds"].tolist()) == sorted(stored["population/holds"].tolist())
    np.testing.assert_allclose(*(np.sort(each["population/fitness"]) for each in (state, stored)), rtol=1e-12)


def test_the_label_alone_tells_another_working_state(tmp_path):
    """The released files differ in their shapes too, so this takes a file of the present layout."""
    run = fjsp_mpi.solve(LOTS, generations=3, output=tmp_path / "run.h5")
    stored = stored_states(run.path)[0]
    np.testing.assert_equal(restored(run, stored).state(), stored)
    before_another_working_state(run.path)
    state, new = restored(run, stored_states(run.path)[0]).state(), new_island(run).state()
    working = [key for key in new if key.startswith("working/")]
    assert working
    np.testing.assert_equal([state[key] for key in working], [new[key] for key in working])


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("name", [HYBRID, DROPPED_ISLAND, TABU, STAGE_1])
def test_an_island_gets_back_its_population_and_its_front(name, change, tmp_path):
    path = unpacked(name, tmp_path)
    run = open_run(path)
    before = restored(run, stored_states(path)[0])
    change(path)
    after = restored(run, stored_states(path)[0])
    assert genes(after.state()) == genes(before.state())
    for key in ("scales", "generation", "evaluations", "stage", "random_state"):
        np.testing.assert_array_equal(after.state()[key], before.state()[key], key)
    fitness = [np.sort(island.state()["population/fitness"]) for island in (before, after)]
    np.testing.assert_allclose(*fitness, rtol=1e-12)
    np.testing.assert_allclose(after.record().objectives, before.record().objectives, rtol=1e-12)
    np.testing.assert_allclose(after.front()["objectives"], before.front()["objectives"], atol=1e-8)


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("name", [HYBRID, DROPPED_ISLAND])
def test_a_run_goes_on_and_loses_nothing(name, change, tmp_path):
    """Both runs lose an island here, and one holds the chromosomes of an island that it lost before."""
    path = unpacked(name, tmp_path)
    before = open_run(path)
    change(path)
    after = resumed(path)
    assert after.generations == before.generations + 3 and after.fitness <= before.fitness
    assert after.scales == before.scales and list(after.scales) == list(objective_names(after.shop))
    weighted = list(before.settings.objectives)
    for old in before.archive:
        assert any(
            all(new.objectives[name] <= old.objectives[name] + 1e-6 for name in weighted)
            for new in after.archive
        )
    # The file that this release has written is in its own layout again.
    assert resumed(path).fitness <= after.fitness


@pytest.mark.mpi
def test_every_rank_upgrades_its_island(tmp_path):
    path = unpacked(RESCHEDULED, tmp_path)
    before = open_run(path)
    for change in (before_a_new_objective, before_a_wider_field, before_another_working_state):
        change(path)
    after = solved(path, "--resume", "--generations", 38, ranks=3, output=path.name, cwd=tmp_path)
    assert after.scales == before.scales and before.scales["stability"] != 1
    assert (after.history.best[-1] <= before.history.best[-1, [0, 1, 0]]).all()


@pytest.mark.parametrize("name", [HYBRID, RESCHEDULED])
def test_a_new_objective_is_computed_for_the_stored_schedules(name, tmp_path):
    path = unpacked(name, tmp_path)
    before = open_run(path)
    before_a_new_objective(path)
    run = open_run(path)
    for old, new in zip((before.best, *before.archive), (run.best, *run.archive), strict=True):
        assert list(new.objectives) == list(old.objectives)
        assert new.objectives == pytest.approx(old.objectives)
    assert run.scales == before.scales

    records = len(before.history.best)
    history = resumed(path).history.objectives
    assert np.isnan(history[NEW_OBJECTIVE][:records]).all() and history[NEW_OBJECTIVE][-1, 0] > 0
    for other in before.history.objectives.keys() - {NEW_OBJECTIVE}:
        np.testing.assert_array_equal(history[other][:records], before.history.objectives[other])


def test_the_commands_take_a_history_with_a_new_objective(tmp_path, capsys):
    path = unpacked(HYBRID, tmp_path)
    before_a_new_objective(path)
    assert json.loads(command(capsys, "show", path, "--json"))["objectives"][NEW_OBJECTIVE] > 0
    assert NEW_OBJECTIVE in command(capsys, "export", path, "--table", "history")
    command(
        capsys, "plot", path, "--kind", "convergence", "--objective", NEW_OBJECTIVE, "-o", tmp_path / "a.svg"
    )
    command(capsys, "report", path, "-o", tmp_path / "report.html")
    assert (tmp_path / "a.svg").stat().st_size and (tmp_path / "report.html").stat().st_size


def test_a_history_that_was_not_recorded_is_exported_as_empty_cells(tmp_path, capsys):
    path = unpacked(HYBRID, tmp_path)
    before_a_new_objective(path)
    for suffix in ("json", "csv", "xlsx"):
        command(capsys, "export", path, "--table", "history", "-o", tmp_path / f"out.{suffix}")
    header, *rows = openpyxl.load_workbook(tmp_path / "out.xlsx")["history"].values
    printed = command(capsys, "export", path, "--table", "history")
    for records, empty in (
        (fjsp_mpi.table(open_run(path), "history"), None),
        (json.loads((tmp_path / "out.json").read_text())["history"], None),
        ([dict(zip(header, row, strict=True)) for row in rows], None),
        (list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines())), ""),
        (list(csv.DictReader(printed.splitlines())), ""),
    ):
        assert {record[NEW_OBJECTIVE] for record in records} == {empty}
        assert all(float(record["makespan"]) > 0 for record in records)


def test_pending_rows_are_matched_by_name(tmp_path):
    path = unpacked(HYBRID, tmp_path)
    row = np.arange(2.0 * (len(COLUMNS) + 15)).reshape(2, -1)
    with h5py.File(path, "r+") as file:
        for name, data in {"pending_marks": [36], "pending_rows": row.ravel()}.items():
            del file["checkpoint"][name]
            file["checkpoint"][name] = data
        pending = checkpoint.read_leader_state(file, ["total_setup", "newer", "makespan"]).pending
    objectives = np.stack([row[:, -1], [np.nan, np.nan], row[:, len(COLUMNS)]], axis=1)
    np.testing.assert_equal(pending, {36: np.hstack([row[:, : len(COLUMNS)], objectives])})


@pytest.mark.parametrize("name", [HYBRID, TABU])
def test_an_engine_with_a_new_working_layout_keeps_a_best_that_only_its_search_held(
    name, tmp_path, monkeypatch
):
    path = unpacked(name, tmp_path)
    run, state = open_run(path), stored_states(path)[0]
    # The last row is the best of the search in progress. Make it the only good one.
    fitness = state["population/fitness"]
    rows = [fitness.argmax()] * (len(fitness) - 1) + [fitness.argmin()]
    state |= {key: array[rows] for key, array in state.items() if key.startswith("population/")}
    assert fitness.min() < fitness.max()

    monkeypatch.setattr(HybridEngine, "working_layout", "another", raising=False)
    island = restored(run, state)
    new = new_island(run).state()
    working = [key for key in new if key.startswith("working/")]
    assert working and island.state()["working_layout"] == b"another"
    np.testing.assert_equal([island.state()[key] for key in working], [new[key] for key in working])
    for generation in range(run.generations, run.generations + 5):
        island.evolve(generation)
        assert island.record().best <= fitness.min() * (1 + 1e-12)


@pytest.mark.parametrize("rows", [slice(-3, None), np.arange(40) % 16])
def test_a_population_of_another_length_keeps_its_best(rows, tmp_path):
    path = unpacked(HYBRID, tmp_path)
    state = stored_states(path)[0]
    worst_first = np.argsort(-state["population/fitness"])
    state |= {key: array[worst_first][rows] for key, array in state.items() if key.startswith("population/")}
    fitness = restored(open_run(path), state).state()["population/fitness"]
    assert (fitness.min(), len(fitness)) == (pytest.approx(state["population/fitness"].min()), 16)


def test_a_later_chromosome_takes_the_released_fields(tmp_path):
    state = stored_states(unpacked(HYBRID, tmp_path))[0]
    fields = {key.partition("/")[2]: array for key, array in state.items() if key.startswith("population/")}
    later = {name: (array.dtype, array.shape[1:]) for name, array in reversed(fields.items())}
    later |= {"route": ("u1", 4), "order": ("u4", 33), "choice": ("u2", 33), "objectives": ("f8", 19)}
    dtype = np.dtype([(name, *kind) for name, kind in later.items()], align=True)
    chromosomes = island_state.converted(fields, dtype)
    for name in fields.keys() - {"objectives"}:
        np.testing.assert_array_equal(chromosomes[name], fields[name], name)
    assert not chromosomes["route"].any() and not chromosomes["objectives"].any()


@pytest.mark.parametrize(
    ("new_arrays", "problem"),
    [
        (lambda order: {}, 'no field "order"'),
        (lambda order: {"order": order[:, 1:]}, '"order" has another length'),
        (lambda order: {"order": order[:, :0]}, '"order" has another length'),
        (lambda order: {"order": order.astype(np.uint64) + 2**32}, "too large"),
    ],
)
def test_genes_that_do_not_fit_are_refused(new_arrays, problem, tmp_path):
    path = unpacked(TABU, tmp_path)
    change_field(path, "order", new_arrays)
    before = path.read_bytes()
    with pytest.raises(InputError, match=problem):
        resumed(path)
    assert path.read_bytes() == before


def change_settings(path, change):
    with h5py.File(path, "r+") as file:
        settings = json.loads(file["settings"][()])
        change(settings)
        del file["settings"]
        file["settings"] = np.bytes_(json.dumps(settings))


def test_new_settings_take_their_defaults(tmp_path):
    """One with a fixed default, a whole section, and one that is chosen for the shop."""
    path = unpacked(TABU, tmp_path)
    change_settings(
        path, lambda old: (old.pop("delays"), old.pop("hybrid"), old["migration"].pop("migrants"))
    )
    assert open_run(path).settings.migration.migrants is None
    assert resumed(path).settings == resumed(unpacked(TABU, tmp_path)).settings


def test_removed_settings_are_left_out_with_a_warning(tmp_path):
    path = unpacked(TABU, tmp_path)
    before = open_run(path)
    change_settings(path, lambda old: (old.update(gone={"a": 1}), old["hybrid"].update(retired=True)))
    assert open_run(path).settings == before.settings
    with pytest.warns(UserWarning) as caught:
        assert resumed(path).fitness <= before.fitness
    named = [str(warning.message).partition("its setting ")[2].partition(",")[0] for warning in caught]
    assert named == ["hybrid.retired", "gone"]


def test_a_new_field_of_the_shop_must_stay_the_same(tmp_path, monkeypatch):
    shop = open_run(unpacked(TABU, tmp_path)).shop
    later = dataclasses.make_dataclass("Shop", [("cranes", int, 0)], bases=(type(shop),), frozen=True)
    monkeypatch.setattr(resume, "Shop", later)
    values = {field.name: getattr(shop, field.name) for field in dataclasses.fields(shop)}
    assert resume._shop_difference(later(**values), later(**values)) is None
    assert resume._shop_difference(later(**values), later(**values, cranes=5)) == "it differs in its cranes"
