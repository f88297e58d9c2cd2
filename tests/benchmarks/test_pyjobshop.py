"""The baseline's model, on shops whose optimum is plain to see. It needs the `bench` extra."""

import pytest

import fjsp_mpi
from benchmarks.runs import require_valid
from tests.shops import DATA

pytest.importorskip("pyjobshop")
from benchmarks.pyjobshop_baseline import solve


def three_jobs(resources, operation):
    jobs = [{"operations": [operation]}] * 3
    return fjsp_mpi.shop_from_mapping({"machines": ["A", "B", "C"], "resources": resources, "jobs": jobs})


WORKERS = [{"machine": m, "time": time, "needs": [w]} for m in "ABC" for w, time in (("Ann", 4), ("Bo", 7))]
CREW = {"machines": dict.fromkeys("ABC", 5), "needs": ["Crew"]}


@pytest.mark.parametrize(
    ("resources", "operation", "optimum"),
    [(["Ann", "Bo"], {"modes": WORKERS}, 8), ([{"name": "Crew", "capacity": 2}], CREW, 10)],
)
def test_its_schedules_are_valid_and_optimal(resources, operation, optimum):
    schedule, curve = solve(shop := three_jobs(resources, operation), 60, 1, 1)
    require_valid(shop, schedule)
    assert max(row.end for row in schedule.operations) == curve[-1][1] == optimum


def test_it_refuses_what_it_does_not_model():
    with pytest.raises(SystemExit, match="does not model"):
        solve(fjsp_mpi.load_shop(DATA / "setups.yaml"), 1, 1, 1)
