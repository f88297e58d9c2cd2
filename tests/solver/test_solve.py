"""One rank, in this process."""

import dataclasses
import time

import h5py
import numpy as np
import pytest

from fjsp_mpi.errors import FjspError
from fjsp_mpi.formats import load_shop, shop_from_mapping
from fjsp_mpi.model.verifier import verify
from fjsp_mpi.results.reader import open_run
from fjsp_mpi.solver import collect_results
from fjsp_mpi.solver.solve import solve
from tests.ranks import ALGORITHMS, LOTS, assert_same_run
from tests.shops import random_shop

SMALL = {"algorithm": "2sga", "population": 20, "generations": 40}
MIX = {"makespan": 1, "total_workload": 2, "total_job_flowtime": 1}


@pytest.mark.parametrize("seed", range(12))
def test_a_run_of_any_shop_is_consistent(seed, tmp_path):
    shop = random_shop(seed)
    algorithm = ALGORITHMS[seed % len(ALGORITHMS)]
    solve(shop, {"algorithm": algorithm, "generations": 6, "objectives": MIX}, output=tmp_path / "run.h5")
    run = open_run(tmp_path / "run.h5")
    assert not any(verify(shop, schedule) for schedule in (run.best, *run.archive))
    weighted = sum(weight * run.scales[name] * run.best.objectives[name] for name, weight in MIX.items())
    assert run.fitness == pytest.approx(weighted) and run.fitness == run.history.best[-1, 0]
    assert run.history.generation[:, 0].tolist() == list(range(7))
    assert (np.diff(run.history.best, axis=0) <= 0).all()
    assert run.lower_bound <= run.best.objectives["makespan"] * (1 + 1e-9)


def test_checkpoints_and_progress_do_not_change_a_run(tmp_path):
    shop, seen = load_shop(LOTS), []
    watched = solve(shop, SMALL, output=tmp_path / "run.h5", checkpoint_every=1e-3, progress=seen.append)
    assert_same_run(watched, solve(shop, SMALL))
    assert (seen[0].done, seen[-1].done, seen[-1].fitness) == (0, 1, watched.fitness)


def test_the_lower_bound_ends_a_run():
    shop = shop_from_mapping(
        {"machines": ["M"], "jobs": [{"name": "J", "operations": [{"machines": {"M": 3}}]}]}
    )
    run = solve(shop, {"time_limit": 200})
    assert (run.status, run.stop_reason, run.gap) == ("finished", "lower_bound", 0)


def test_loading_counts_against_the_time_limit():
    def slow_load():
        time.sleep(0.3)
        return load_shop(LOTS)

    run = solve(slow_load, {"time_limit": 0.2})
    assert (run.stop_reason, run.generations) == ("time_limit", 0)


def test_a_callback_can_stop_a_run_and_its_error_loses_nothing(tmp_path):
    assert solve(load_shop(LOTS), SMALL, progress=lambda now: now.generation > 0).stop_reason == "callback"
    with pytest.raises(ZeroDivisionError):
        solve(load_shop(LOTS), SMALL, output=tmp_path / "run.h5", progress=lambda now: 1 / 0)
    assert open_run(tmp_path / "run.h5").status == "stopped"


def test_a_schedule_that_breaks_a_rule_is_never_written(tmp_path, monkeypatch):
    real = collect_results.schedule_of

    def without_a_row(*arguments):
        schedule = real(*arguments)
        return dataclasses.replace(schedule, operations=schedule.operations[1:])

    def spoil_the_decoder(progress):
        monkeypatch.setattr(collect_results, "schedule_of", without_a_row)

    with pytest.raises(FjspError, match="verifier rejects"):
        solve(load_shop(LOTS), SMALL, output=tmp_path / "run.h5", progress=spoil_the_decoder)
    assert not list(tmp_path.iterdir())


def test_a_reader_holding_the_file_sees_its_version_and_blocks_nothing(tmp_path):
    path = tmp_path / "run.h5"
    solve(load_shop(LOTS), SMALL, output=path)
    with h5py.File(path) as held:
        solve(load_shop(LOTS), {"generations": 50}, output=path, resume=True)
        assert held["history/generation"][-1, 0] == 40
        assert open_run(path).generations == 50
