import dataclasses
import re
from pathlib import Path

import numpy as np
import pytest

from fjsp_mpi.errors import InputError
from fjsp_mpi.formats import load_config, load_shop
from fjsp_mpi.model.settings import Crossover, Mutation, Settings
from fjsp_mpi.model.shop import Job, Machine, Mode, Operation, Shop
from fjsp_mpi.search.defaults import resolve
from fjsp_mpi.search.fitness import scales
from fjsp_mpi.search.genetic import CROSSOVERS, MUTATIONS
from fjsp_mpi.search.tables import build_tables
from tests.islands import new_island
from tests.shops import DATA

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"populaton": 5}, 'populaton: unknown setting. Did you mean "population"?'),
        ({"population": 1}, "population: must be a whole number from 2 to 10000000, not 1"),
        ({"generations": 2.5}, "generations: must be a whole number of at least 0, not 2.5"),
        ({"seed": True}, "seed: must be a whole number"),
        ({"time_limit": float("nan")}, "time_limit: must be a finite number above 0"),
        ({"migration": {"density": 1.5}}, "migration.density: must be a number from 0 to 1, not 1.5"),
        ({"migration": 3}, "migration: must be a mapping"),
        ({"algorithm": "2gsa"}, 'algorithm: unknown value "2gsa". Did you mean "2sga"?'),
        ({"delays": "maybe"}, "delays: must be true or false"),
        ({"objectives": {"makespam": 1}}, 'objectives.makespam: unknown objective. Did you mean "makespan"?'),
        ({"objectives": {"makespan": -1}}, "objectives.makespan: the weight must be a number from 0"),
        ({"objectives": {"makespan": 0}}, "objectives: all weights are zero"),
    ],
)
def test_bad_setting_is_named(changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Settings().updated(changes)


def test_every_setting_is_documented_and_every_operator_has_a_kernel():
    page = (ROOT / "docs/settings.md").read_text()
    for name, value in Settings().to_mapping().items():
        for key in value if isinstance(value, dict) else [name]:
            assert f"`{key}`" in page or f"`{name}.{key}`" in page, key
    assert {field.name for field in dataclasses.fields(Crossover)} == {*CROSSOVERS, "mode"}
    assert {field.name for field in dataclasses.fields(Mutation)} == {*MUTATIONS, "sublot_step"}


@pytest.mark.parametrize("path", sorted((ROOT / "configs").glob("*.yaml")), ids=lambda path: path.stem)
def test_preset_improves_on_its_first_population(path):
    changes = {
        **load_config(path).to_mapping(),
        "population": 30,
        "generations": 40,
        "stage1_generations": 20,
    }
    _, island = new_island(load_shop(DATA / "lot_streaming.yaml"), **changes)
    first = island.record().best
    island.evolve(40)
    assert island.record().best < first


def test_a_run_always_has_a_limit_and_objectives():
    shop = load_shop(DATA / "assembly.yaml")
    settings = resolve(Settings(), shop, build_tables(shop), 48)
    assert settings.time_limit == 30
    assert list(settings.objectives) == ["asap_makespan", "asap_total_completion", "earliness_tardiness"]
    assert Settings().updated(settings.to_mapping()) == settings


def test_scales_follow_equation_4_59():
    maxima = np.zeros(15)
    maxima[[0, 2, 8]] = 100, 400, 50
    objectives = {"total_sublot_flowtime": 1, "makespan": 3, "total_setup": 1}
    assert scales(Settings(objectives=objectives), maxima)[[2, 0, 14, 8]].tolist() == [1, 4, 1, 1]
    assert (scales(Settings(objectives=objectives, scaling="none"), maxima) == 1).all()


def test_shops_at_and_past_the_narrow_types_limits():
    def shop(machines, sublots):
        step = Operation("a", tuple((index, 2.0 + machines - index) for index in range(machines)))
        job = Job("J", (step,), quantity=sublots, max_sublots=sublots)
        return Shop(
            "wide", tuple(Machine(f"M{index}") for index in range(machines)), (job,), (None,) * machines
        )

    for algorithm in ("2sga", "hybrid"):
        _, island = new_island(shop(256, 1), algorithm=algorithm, generations=2)
        island.evolve(2)
        assert island.record().best == 3
    _, island = new_island(shop(1, 65_000), algorithm="2sga", generations=0, population=2)
    assert island.record().best == 3 * 65_000

    def with_modes(count):
        step = Operation(
            "a", tuple((0, 2.0 + count - index) for index in range(count)), modes=(Mode(),) * count
        )
        return Shop("wide", (Machine("M"),), (Job("J", (step,)),), (None,))

    assert new_island(with_modes(65_000), generations=0, population=2)[1].record().best == 3
    with pytest.raises(InputError, match="65,001 modes for one operation"):
        build_tables(with_modes(65_001))
    with pytest.raises(InputError, match="65,001 operations over all possible sublots"):
        build_tables(shop(1, 65_001))
