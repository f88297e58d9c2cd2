import dataclasses
import shutil

import h5py
import numpy as np
import pytest

import fjsp_mpi
from fjsp_mpi.errors import InputError
from fjsp_mpi.formats import load_shop
from fjsp_mpi.generator.random_shop import generate_preset
from fjsp_mpi.model.settings import Settings
from fjsp_mpi.model.shop import Machine
from fjsp_mpi.results.reader import open_run
from fjsp_mpi.search.defaults import resolve
from fjsp_mpi.search.fitness import scales
from fjsp_mpi.search.island import Island
from fjsp_mpi.search.tables import build_tables
from fjsp_mpi.solver.solve import solve
from tests.ranks import ALGORITHMS, ASSEMBLY, LOTS, SETUPS, assert_same_run
from tests.shops import mixed_shop


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    settings = {"algorithm": "2sga", "population": 10, "generations": 10, "seed": 5}
    return solve(load_shop(LOTS), settings, output=tmp_path_factory.mktemp("first") / "run.h5")


@pytest.fixture
def path(finished, tmp_path):
    shutil.copy(finished.path, tmp_path)
    return tmp_path / "run.h5"


def refusal(path, shop=None, **changes):
    before = path.read_bytes()
    with pytest.raises(InputError) as caught:
        solve(shop or load_shop(LOTS), {"generations": 20, **changes}, output=path, resume=True)
    assert path.read_bytes() == before and list(path.parent.iterdir()) == [path]
    return str(caught.value)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("file", [SETUPS, LOTS, ASSEMBLY], ids=lambda path: path.stem)
def test_a_run_in_three_parts_equals_one_go(algorithm, file, tmp_path):
    shop, settings = load_shop(file), {"algorithm": algorithm, "population": 8, "stage1_generations": 5}
    for generations in (3, 65, 70):
        parts = solve(shop, {**settings, "generations": generations}, output=tmp_path / "run.h5", resume=True)
    whole = solve(shop, {**settings, "generations": 70})
    assert_same_run(parts, whole)
    assert fjsp_mpi.table(parts, "moves") == fjsp_mpi.table(whole, "moves")
    assert len(parts.provenance["earlier_sessions"]) == 2


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_an_island_restored_just_before_a_migration_goes_on_alike(algorithm):
    shop = generate_preset("setups-20x10")
    tables = build_tables(shop)
    settings = resolve(Settings(algorithm, generations=100, stage1_generations=2), shop, tables, 2)
    home, abroad = (Island(tables, settings, rank, lambda: 0.0) for rank in range(2))
    for island in (home, abroad):
        island.set_scales(scales(settings, island.populate()))
    for generation in range(1, 60, 3):
        abroad.evolve(generation + 5)
        restored = Island(tables, settings, 0, lambda: 0.0)
        restored.restore(home.state())
        for island in (home, restored):
            island.immigrate(abroad.emigrants())
            island.evolve(generation)
        np.testing.assert_equal(restored.state(), home.state())


@pytest.mark.parametrize("seed", range(6))
def test_a_run_file_knows_its_shop_again(seed, tmp_path):
    shop = fjsp_mpi.shop_from_mapping(fjsp_mpi.shop_to_mapping(mixed_shop(seed)))
    settings = {"algorithm": "rga", "population": 4, "stop_at_bound": False}
    solve(shop, {**settings, "generations": 1}, output=tmp_path / "run.h5")
    assert solve(shop, {"generations": 2}, output=tmp_path / "run.h5", resume=True).generations == 2


def test_a_larger_budget_keeps_the_stored_settings(finished, path):
    run = solve(finished.shop, {"generations": 30}, output=path, resume=True)
    assert run.settings == dataclasses.replace(finished.settings, generations=30)
    assert run.settings.stage1_generations == 5


def test_a_time_limit_counts_over_all_sessions(finished, path):
    run = solve(finished.shop, {"time_limit": finished.seconds + 0.3}, output=path, resume=True)
    assert (run.stop_reason, run.settings.generations) == ("time_limit", None)
    assert (run.history.seconds[1:] >= run.history.seconds[:-1]).all()


@pytest.mark.parametrize("changes", [{}, {"generations": 10}, {"generations": 4}, {"time_limit": 1e-6}])
def test_a_spent_budget_leaves_the_file_alone(finished, path, changes):
    assert solve(finished.shop, changes, output=path, resume=True).best == finished.best
    assert path.read_bytes() == finished.path.read_bytes()


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"seed": 0}, "seed = 5"),
        ({"algorithm": "rga"}, "algorithm = 2sga"),
        ({"population": 11}, "population = 10"),
        ({"objectives": ["total_setup"]}, "objectives"),
        ({"mutation": {"swap": 0.99}}, "mutation.swap"),
    ],
)
def test_conflicting_settings_are_refused(path, changes, named):
    assert named in refusal(path, **changes)


FLOW = {"objectives": ["total_job_flowtime"]}


@pytest.mark.parametrize(
    ("first", "changes", "had_holds"),
    [
        (FLOW, {"delays": False}, True),
        (FLOW, {"objectives": ["makespan"]}, True),
        ({**FLOW, "delays": False}, {"delays": True}, False),
        ({"objectives": ["makespan"]}, FLOW, False),
    ],
)
def test_settings_that_would_add_or_remove_holds_are_refused(first, changes, had_holds, tmp_path):
    path = solve(load_shop(LOTS), {**first, "generations": 0}, output=tmp_path / "run.h5").path
    with h5py.File(path) as file:
        assert bool(file["checkpoint/islands/population/holds"].size) == had_holds
    assert f"began with {next(iter(changes))} =" in refusal(path, **changes)


def test_a_run_with_holds_in_two_parts_equals_one_go(tmp_path):
    shop, settings = load_shop(LOTS), {**FLOW, "population": 4, "stage1_generations": 2}
    solve(shop, {**settings, "generations": 6}, output=tmp_path / "run.h5")
    parts = solve(shop, {"generations": 12}, output=tmp_path / "run.h5", resume=True)
    assert_same_run(parts, solve(shop, {**settings, "generations": 12}))


def test_another_shop_is_refused_but_another_name_is_not(finished, path):
    shop = finished.shop
    late = (Machine(shop.machines[0].name, 12345), *shop.machines[1:])
    assert "differs in its release" in refusal(path, dataclasses.replace(shop, machines=late))
    assert "differs in its setups" in refusal(
        path, dataclasses.replace(shop, setups=(None, *shop.setups[1:]))
    )
    assert "another shop" in refusal(path, load_shop(SETUPS))
    renamed = dataclasses.replace(shop, name="renamed")
    assert solve(renamed, {"generations": 11}, output=path, resume=True).generations == 11


def test_a_truncated_checkpoint_is_refused(path):
    path.write_bytes(path.read_bytes()[:-1000])
    assert "cut short" in refusal(path)


def test_a_changed_population_is_refused_while_the_results_still_open(finished, path):
    with h5py.File(path, "r+") as file:
        file["checkpoint/islands/population/order"][0, 0, 0] = 60000
    assert "checksum of island 0" in refusal(path)
    assert open_run(path).best == finished.best


def test_a_newer_checkpoint_is_refused(path):
    with h5py.File(path, "r+") as file:
        file["checkpoint"].attrs["format_version"] = 99
    assert "checkpoint has format 99" in refusal(path)


def test_a_run_without_a_checkpoint_is_refused(finished, path):
    solve(finished.shop, finished.settings, output=path, overwrite=True, checkpoints=False)
    assert "kept no checkpoint" in refusal(path)
