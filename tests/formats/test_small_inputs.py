"""Inputs that have broken other schedulers, from the file to a verified schedule.

A job with no operations and an operation with no machines are in dialects/test_dialects.py.
"""

import random
import re
import time
from dataclasses import replace

import pytest

from fjsp_mpi.cli import main
from fjsp_mpi.formats import limits, load_schedule, load_shop, shop_from_mapping
from fjsp_mpi.model.settings import Settings
from fjsp_mpi.model.verifier import verify
from fjsp_mpi.results.reader import open_run
from fjsp_mpi.solver.solve import solve
from tests.formats.helpers import solved, write
from tests.shops import DATA

ALGORITHMS = ("hybrid", "2sga", "rga")
UNUSED_MACHINE = """\
machines: [A, Idle]
jobs:
  - operations: [{machines: {A: 2}, family: x}]
  - operations: [{machines: {A: 3}, family: y}]
setups:
  A: &table {families: [x, y], initial: [1, 1], matrix: [[0, 4], [9, 0]]}
  Idle: *table
"""


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(
    ("name", "text", "makespan", "echo"),
    [
        ("a.fjs", "1 25/1 2 23 180 25 180", 180, "25 machines"),
        ("a.fjs", "3 3/1 3 1 3 2 2 3 2/1 3 1 2 2 1 3 2/1 3 1 2 2 2 3 3", 2, "3 jobs.* 3 operations"),
        ("a.fjs", "1 1/1 1 1 7", 7, "1 job"),
        ("a.fjs", "1 2/3 1 1 4 1 2 5 1 1 6", 15, "3 operations"),
        ("a.yaml", UNUSED_MACHINE, 10, "2 machines"),
    ],
)
def test_tiny_shops_are_solved(tmp_path, capsys, algorithm, name, text, makespan, echo):
    path = write(tmp_path, name, text.replace("/", "\n"))
    flags = [
        "-o",
        tmp_path / "run.h5",
        "--schedule",
        tmp_path / "s.json",
        "--generations",
        30,
        "--algorithm",
        algorithm,
    ]
    assert main(["solve", str(path), *map(str, flags)]) == 0
    assert re.search(echo, "".join(capsys.readouterr()))
    assert load_schedule(tmp_path / "s.json").objectives["makespan"] == makespan


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_times_in_minutes_instead_of_days_cost_no_more_work(algorithm):
    shop = load_shop(DATA / "small.fjs")

    def longer(operation):
        return replace(
            operation, machines=tuple((machine, 1440 * days) for machine, days in operation.machines)
        )

    scaled = replace(
        shop, jobs=tuple(replace(j, operations=tuple(map(longer, j.operations))) for j in shop.jobs)
    )
    settings = Settings(algorithm=algorithm, generations=20, population=20, stop_at_bound=False)
    days, minutes = (solve(one, settings, alone=True) for one in (shop, scaled))
    assert minutes.best.objectives["makespan"] == 1440 * days.best.objectives["makespan"]
    assert minutes.history.evaluations[-1, 0] == pytest.approx(days.history.evaluations[-1, 0], rel=0.2)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_largest_values_do_not_overflow(algorithm):
    step = {"machines": {"A": limits.TIME, "B": limits.TIME}, "lag": limits.TIME}
    job = {"quantity": limits.QUANTITY, "due": 0, "tardiness_weight": limits.WEIGHT, "operations": [step] * 2}
    shop = shop_from_mapping({"machines": ["A", "B"], "jobs": [job, job]})
    schedule = solved(shop, algorithm=algorithm, generations=10, objectives=["total_tardiness"])
    assert not verify(shop, schedule)
    assert schedule.objectives["makespan"] == pytest.approx(2e21)


def test_the_time_limit_holds_for_6000_jobs(tmp_path):
    rng = random.Random(1)
    routes = (
        [f"2 {rng.choice('12')} {rng.randint(1, 99)} 3 {rng.randint(1, 99)}" for _ in range(2 + n % 2)]
        for n in range(6000)
    )
    path = write(tmp_path, "a.fjs", "6000 3 2\n" + "\n".join(" ".join([str(len(r)), *r]) for r in routes))
    config = write(tmp_path, "c.yaml", "{time_limit: 2, stop_at_bound: false}")
    before = time.process_time()
    assert main(["solve", str(path), "-q", "-o", str(tmp_path / "run.h5"), "--config", str(config)]) == 0
    # CPU time, so that a busy machine cannot fail it. The rest is for verifying and writing.
    assert time.process_time() - before < 6
    assert len(open_run(tmp_path / "run.h5").best.operations) == 15_000


def test_a_population_too_large_for_memory_is_refused(tmp_path, capsys):
    path = write(tmp_path, "a.fjs", "1 1 1.0\n30000" + " 1 1 1" * 30_000)
    assert main(["solve", str(path), "-o", str(tmp_path / "run.h5"), "--population", "10000000"]) == 2
    assert "Lower --population" in capsys.readouterr().err
