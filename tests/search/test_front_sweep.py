"""The setting `front`."""

import numpy as np
import pytest

import fjsp_mpi
from tests.ranks import ALGORITHMS, assert_same_run, solved
from tests.results.make_fixtures import CREW
from tests.runs import command

BOTH = ["total_cost", "total_tardiness"]
CONFIG = {"objectives": BOTH, "front": True, "population": 8, "stage1_generations": 3}


def points(run):
    return sorted(zip(*(run.archive.objectives[name].tolist() for name in BOTH), strict=True))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_it_reaches_both_ends_whatever_the_weights(algorithm):
    """Each job is free and late, or else paid for and on time."""
    machines = [f"M{n}" for n in range(14)]
    modes = [
        [{"machine": name, "time": 3 + n}, {"outsourced": 1, "cost": 20 - n}]
        for n, name in enumerate(machines)
    ]
    jobs = [{"due": 1, "operations": [{"modes": each}]} for each in modes]
    shop = fjsp_mpi.shop_from_mapping({"machines": machines, "jobs": jobs})
    config = {**CONFIG, "objectives": {"total_cost": 1000, "total_tardiness": 1}, "population": 40}
    run = fjsp_mpi.solve(
        shop, config=config, algorithm=algorithm, generations=80 if algorithm == "hybrid" else 400
    )
    front = points(run)
    assert (front[0], front[-1]) == ((0, sum(range(2, 16))), (sum(range(7, 21)), 0))
    assert np.diff([cost for cost, _ in front]).max() <= 20
    assert run.best.objectives["total_cost"] == 0


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_it_resumes_exactly_and_keeps_the_runs_own_fitness(algorithm, tmp_path):
    config = {**CONFIG, "algorithm": algorithm, "archive_size": 4}
    for generations in (2, 12, 27, 40):
        parts = fjsp_mpi.solve(
            CREW, config=config, generations=generations, output=tmp_path / "a.h5", resume=True
        )
    assert_same_run(parts, run := fjsp_mpi.solve(CREW, config=config, generations=40))
    assert (np.diff(run.history.best[:, 0]) <= 0).all()
    fitness = sum(run.scales[name] * run.archive.objectives[name] for name in BOTH)
    assert run.archive.fitness == pytest.approx(fitness)
    assert run.fitness == run.archive.fitness[0] == run.history.best[-1, 0]


@pytest.mark.mpi
def test_islands_resume_exactly(tmp_path):
    words = [CREW, "--front", ",".join(BOTH), "--stage1-generations", 3, "--resume", "--generations"]
    solved(*words, 33, ranks=2, cwd=tmp_path)
    parts = solved(*words, 64, ranks=2, cwd=tmp_path)
    assert_same_run(parts, solved(*words, 64, ranks=2, cwd=tmp_path, output="whole.h5"))


def test_one_command_lists_the_front(tmp_path, capsys):
    out = command(
        capsys, "solve", CREW, "--front", ",".join(BOTH), "--time-limit", 0.4, "-o", tmp_path / "a.h5"
    )
    assert "the Pareto front of total_cost against total_tardiness" in out
    archive = fjsp_mpi.open_run(tmp_path / "a.h5").archive
    header, *rows = (
        line.split() for line in out.partition("\nfront")[2].partition("see one")[0].splitlines()[1:]
    )
    assert header[:3] == ["pick", *BOTH]
    costs = [archive[int(row[0])].objectives["total_cost"] for row in rows]
    assert costs == sorted(costs) == [float(row[1]) for row in rows]
    assert (costs[0], costs[-1]) == (min(each := archive.objectives["total_cost"]), max(each))


def test_three_objectives():
    run = fjsp_mpi.solve(CREW, config=CONFIG, objectives=[*BOTH, "makespan"], generations=30)
    assert len(run.archive) > 3 and not any(fjsp_mpi.verify(run.shop, each) for each in run.archive)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["total_cost"], "--front: needs two or more objectives"),
        (["total_cost,lateness"], "--front lateness: unknown objective"),
        (["total_cost,makespan", "--then", "late_jobs"], "--front: trades its objectives"),
        (["total_cost,makespan", "--goal", "on-time"], "and so does --goal"),
        (["total_cost,makespan", "--objective", "makespan"], "and so does --objective"),
    ],
)
def test_bad_flags(words, message, tmp_path, capsys):
    assert message in command(capsys, "solve", CREW, "-o", tmp_path / "a.h5", "--front", *words, code=2)


def test_it_needs_an_archive():
    with pytest.raises(fjsp_mpi.InputError, match="front: needs an archive_size of 2"):
        fjsp_mpi.solve(CREW, config={**CONFIG, "archive_size": 0})
