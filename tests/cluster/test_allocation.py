import time

import pytest

from fjsp_mpi.cluster.allocation import parse_duration, safety_margin, seconds_left
from fjsp_mpi.formats import load_shop
from fjsp_mpi.solver.solve import solve
from tests.ranks import LOTS


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("0:59", 59), ("1:02:03", 3723), ("2-00:00:01", 172801), ("UNLIMITED", None), ("INVALID", None)],
)
def test_durations_of_squeue(text, seconds):
    assert parse_duration(text) == seconds


def test_the_margin():
    assert [safety_margin(left) for left in (-5, 8, 60, 300, 86400)] == [0, 4, 10, 30, 60]


def test_an_end_long_past_is_ignored(monkeypatch):
    monkeypatch.setenv("SLURM_JOB_ID", "1")
    monkeypatch.setenv("SLURM_JOB_END_TIME", str(int(time.time()) - 3600))
    assert seconds_left() is None


def test_a_run_stops_for_the_end_of_its_allocation(monkeypatch):
    monkeypatch.setenv("SLURM_JOB_ID", "1")
    monkeypatch.setenv("SLURM_JOB_END_TIME", str(int(time.time()) + 2))
    run = solve(load_shop(LOTS), {"time_limit": 200})
    assert (run.status, run.stop_reason) == ("stopped", "wall_time")
