"""Ranked objectives through a whole run."""

import itertools
import random

import numpy as np
import pytest

import fjsp_mpi
from fjsp_mpi.errors import InputError
from fjsp_mpi.model.objectives import OBJECTIVES
from tests.ranks import ALGORITHMS, LOTS, assert_same_run, solved
from tests.shops import mixed_shop

pytestmark = pytest.mark.filterwarnings("ignore:the objective .* is always zero")
SMALL = {"population": 12, "stage1_generations": 2}
FLOW_AND_SETUPS = ["total_job_flowtime", "total_setup"]


def one_machine(times, dues):
    jobs = [
        {"name": f"J{at}", "due": due, "operations": [{"machines": {"M": time}}]}
        for at, (time, due) in enumerate(zip(times, dues, strict=True))
    ]
    return fjsp_mpi.shop_from_mapping({"machines": ["M"], "jobs": jobs})


def values_of_all_orders(times, dues):
    for order in itertools.permutations(range(len(times))):
        ends = np.cumsum([times[at] for at in order])
        late = np.maximum(0, ends - [dues[at] for at in order])
        yield {
            "late_jobs": np.count_nonzero(late),
            "max_tardiness": late.max(),
            "total_tardiness": late.sum(),
            "weighted_completion": ends.sum(),
        }


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("seed", range(4))
def test_the_result_is_the_best_of_all_orders_rank_by_rank(algorithm, seed):
    rng = random.Random(seed)
    times, dues = ([rng.randint(1, most) for _ in range(5)] for most in (30, 70))
    everything = list(values_of_all_orders(times, dues))
    first, second, third = names = rng.sample(sorted(everything[0]), 3)
    run = fjsp_mpi.solve(
        one_machine(times, dues),
        objectives=first,
        then=[second, {"then": third}],
        algorithm=algorithm,
        generations=16,
    )
    best = min([values[name] for name in names] for values in everything)
    assert [run.best.objectives[name] for name in names] == best


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_no_gain_however_large_buys_a_little_lateness(algorithm):
    """With the short jobs first they would end a million sooner each, and the long one 0.03 late."""
    shop = one_machine([1e6, 0.01, 0.01, 0.01], [1e6, 2e6, 2e6, 2e6])
    run = fjsp_mpi.solve(shop, goal="on-time", algorithm=algorithm, generations=5)
    assert run.best.objectives["total_tardiness"] == 0
    assert [each.objectives["total_tardiness"] for each in run.archive] == [0]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("first", ["makespan", "total_tardiness"])
def test_a_first_rank_at_its_bound_does_not_end_the_run(algorithm, first):
    shop = one_machine([5, 4, 3, 2, 1], [99] * 5)
    run = fjsp_mpi.solve(
        shop, objectives=first, then="weighted_completion", algorithm=algorithm, generations=12
    )
    assert (run.stop_reason, run.gap, run.best.objectives["weighted_completion"]) == ("generations", 0, 35)


@pytest.mark.parametrize("seed", range(12))
def test_no_run_of_any_shop_gives_up_any_of_its_first_rank(seed):
    first, second, *last = random.Random(seed).sample(OBJECTIVES, 4)
    run = fjsp_mpi.solve(
        mixed_shop(seed),
        objectives=[first, {"then": second}, {"then": last}],
        algorithm=ALGORITHMS[seed % 3],
        generations=8,
        config=SMALL,
    )
    history, best = run.history.objectives[first][:, 0], run.best.objectives
    assert (np.diff(history) <= 1e-6).all() and best[first] <= history[-1] + 1e-9
    assert len(run.archive) > 0
    for name in (first, second):
        np.testing.assert_allclose(run.archive.objectives[name], best[name], atol=1e-8)


@pytest.mark.parametrize("seed", range(3))
def test_a_rank_that_is_too_fine_for_the_fitness_still_decides(seed):
    """All orders tie in two ranks, and times with six decimals leave the third no digit of the fitness."""
    times = [4000.000001, 1000.000003, 3000.000007, 2000.000009]
    ranks = ["makespan", {"then": "max_workload"}, {"then": "weighted_completion"}]
    run = fjsp_mpi.solve(
        one_machine(times, [1] * 4), objectives=ranks, algorithm="rga", generations=2, seed=seed
    )
    assert run.best.objectives["weighted_completion"] == pytest.approx(np.cumsum(sorted(times)).sum())


def test_the_front_is_that_of_the_last_rank():
    options = {"objectives": "late_jobs", "generations": 12, "config": SMALL}
    run = fjsp_mpi.solve(LOTS, then=FLOW_AND_SETUPS, **options)
    points = sorted(zip(*(run.archive.objectives[name] for name in FLOW_AND_SETUPS), strict=True))
    assert len(points) > 1 and all(a[1] > b[1] for a, b in itertools.pairwise(points))
    assert run.archive[0].objectives == run.best.objectives
    assert len(fjsp_mpi.solve(LOTS, then="total_setup", **options).archive) == 0


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_run_in_parts_keeps_its_ranks_and_equals_one_go(algorithm, tmp_path):
    path = tmp_path / "run.h5"
    options = {"objectives": "makespan", "then": FLOW_AND_SETUPS, "algorithm": algorithm, "config": SMALL}
    fjsp_mpi.solve(LOTS, generations=3, output=path, **options)
    fjsp_mpi.solve(LOTS, generations=7, output=path, resume=True, **options)
    fjsp_mpi.solve(LOTS, generations=20, output=path, resume=True)
    parts = fjsp_mpi.open_run(path)
    assert parts.settings.ranks == ({"makespan": 1}, dict.fromkeys(FLOW_AND_SETUPS, 1))
    assert_same_run(parts, fjsp_mpi.solve(LOTS, generations=20, **options))


@pytest.mark.parametrize(
    ("change", "asked"),
    [
        ({"objectives": "makespan"}, "makespan"),
        ({"then": "max_workload"}, "makespan, then max_workload"),
        ({"then": FLOW_AND_SETUPS[::-1]}, "makespan, then total_setup + total_job_flowtime"),
        ({"goal": "on-time"}, "total_tardiness, then weighted_completion + total_setup"),
    ],
)
def test_other_ranks_are_refused_on_resuming(change, asked, tmp_path):
    path = fjsp_mpi.solve(LOTS, then=FLOW_AND_SETUPS, generations=0, output=tmp_path / "run.h5").path
    with pytest.raises(InputError) as caught:
        fjsp_mpi.solve(LOTS, generations=1, output=path, resume=True, **change)
    began = "makespan, then total_job_flowtime + total_setup"
    assert f'began with objectives = "{began}", and cannot go on with "{asked}".' in str(caught.value)


@pytest.mark.mpi
def test_the_best_of_several_islands_outlives_its_island(tmp_path):
    ranks = ["--objective", "total_setup", "--then", "makespan,total_job_flowtime"]
    run = solved(LOTS, *ranks, "--algorithm=rga", "--population=8", "--generations=4", ranks=3, cwd=tmp_path)
    setups = run.history.objectives["total_setup"][-1]
    assert len(set(setups)) > 1
    assert {run.best.objectives["total_setup"], *run.archive.objectives["total_setup"]} == {setups.min()}
    alone = fjsp_mpi.solve(LOTS, generations=5, output=run.path, resume=True)
    assert alone.fitness <= run.fitness and alone.best.objectives["total_setup"] <= setups.min()
