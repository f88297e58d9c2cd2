"""Runs of shops with resources, modes and costs, through their files."""

from dataclasses import replace

import h5py
import pytest

import fjsp_mpi
from tests.ranks import ALGORITHMS, assert_same_run
from tests.results.make_fixtures import CREW
from tests.runs import command, quick
from tests.shops import DATA, staffed_shop

BOTH = ["total_cost", "total_tardiness"]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_run_in_three_parts_equals_one_go(algorithm, tmp_path):
    config = {"algorithm": algorithm, "objectives": BOTH, "population": 8, "stage1_generations": 3}
    for generations in (2, 9, 16):
        fjsp_mpi.solve(CREW, config=config, generations=generations, output=tmp_path / "a.h5", resume=True)
    whole = fjsp_mpi.solve(CREW, config=config, generations=16)
    assert_same_run(fjsp_mpi.open_run(tmp_path / "a.h5"), whole)
    assert len(whole.archive) > 1 and all(row.mode for each in whole.archive for row in each.operations)


def test_random_shops_come_back_from_their_run_files(tmp_path):
    for seed in range(5):
        run = quick(
            staffed_shop(seed), 3, objectives=["makespan", "total_cost"], output=tmp_path / f"{seed}.h5"
        )
        stored = fjsp_mpi.open_run(run.path)
        assert_same_run(stored, run)
        assert not any(fjsp_mpi.verify(stored.shop, each) for each in (stored.best, *stored.archive))


def test_only_shops_that_use_them_get_the_columns(tmp_path):
    for shop, last in ((DATA / "setups.yaml", ("start", "end")), (CREW, ("resources", "mode"))):
        with h5py.File(quick(shop, 1, output=tmp_path / f"{shop.stem}.h5").path) as file:
            assert (
                file["best/schedule"].dtype.names[-2:] == file["archive/schedules"].dtype.names[-2:] == last
            )


def test_a_changed_resource_is_another_shop(tmp_path):
    shop = quick(CREW, 1, output=tmp_path / "a.h5").shop
    more = replace(shop, resources=(*shop.resources[:-1], replace(shop.resources[-1], capacity=3)))
    with pytest.raises(fjsp_mpi.InputError, match='resource "Fixture" differs in its capacity'):
        quick(more, 2, output=tmp_path / "a.h5", resume=True)


def test_verify_reads_the_resources_of_each_kind_of_file(tmp_path, capsys):
    run, plan = tmp_path / "a.h5", tmp_path / "a.csv"
    out = command(capsys, "solve", CREW, "--generations", 2, "-o", run, "--schedule", plan)
    assert "4 resources" in out
    for path in (run, plan):
        assert "total_cost" in command(capsys, "verify", CREW, path)
    plan.write_text(plan.read_text("utf-8").replace("Setter", "Apprentice"), "utf-8")
    command(capsys, "verify", CREW, plan, code=1)
