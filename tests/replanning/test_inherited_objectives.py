"""The ranks of a run that follows another, and the place of `stability` in them."""

from dataclasses import replace

import pytest

from fjsp_mpi.formats import shop_from_mapping
from fjsp_mpi.model.ranks import GOALS, ranks_text
from fjsp_mpi.replanning.followup_run import reschedule, start_from
from fjsp_mpi.solver.solve import solve

SHOP = shop_from_mapping(
    {
        "machines": ["M"],
        "jobs": [
            {"name": name, "due": 100, "operations": [{"machines": {"M": time}}]}
            for name, time in {"A": 5, "B": 10, "C": 20, "D": 30}.items()
        ],
    }
)


def run_of(shop, generations=0, **settings):
    return solve(shop, {"generations": generations, "population": 4, **settings}, alone=True)


def order(run):
    return "".join(row.job for row in sorted(run.best.operations, key=lambda row: row.start))


@pytest.fixture(scope="module")
def on_time():
    run = run_of(SHOP, 4, goal="on-time")
    assert order(run) == "ABCD"
    return run


@pytest.mark.parametrize("scaling", ["initial", "none"])
def test_no_tardiness_is_traded_for_stability(on_time, scaling):
    events = {"due_dates": [{"job": "D", "due": 64}]}
    new = run_of(reschedule(on_time, on_time.best, 1, events, stability=1000), 8, scaling=scaling)
    assert (order(new), new.best.objectives["total_tardiness"]) == ("ABDC", 0)


def test_a_new_priority_moves_a_job_if_that_is_worth_the_change(on_time):
    events = {"due_dates": [{"job": "D", "priority": 50}]}
    assert order(run_of(reschedule(on_time, on_time.best, 1, events), 8)) == "ADBC"
    assert order(run_of(reschedule(on_time, on_time.best, 1, events, stability=1000), 8)) == "ABCD"


@pytest.mark.parametrize(
    ("stability", "settings", "text"),
    [
        (None, {}, "total_tardiness, then weighted_completion + total_setup + 0.25 x stability"),
        (0, {}, "total_tardiness, then weighted_completion + total_setup"),
        (2, {"then": "makespan"}, "total_tardiness, then makespan + 2 x stability"),
        (None, {"then": "stability"}, "total_tardiness, then stability"),
        (0, {"then": "stability"}, "total_tardiness"),
        (None, {"objectives": "late_jobs"}, "late_jobs + 0.25 x stability"),
    ],
)
def test_stability_joins_the_last_rank_in_every_rescheduling(on_time, stability, settings, text):
    new = run_of(reschedule(on_time, on_time.best, 1, stability=stability), **settings)
    assert ranks_text(new.settings.ranks) == text
    assert ranks_text(run_of(reschedule(new, new.best, 2, stability=stability)).settings.ranks) == text


def test_a_warm_start_takes_the_runs_ranks_unless_the_shop_has_new_ones(on_time):
    def ranks(shop, earlier, **settings):
        return run_of(start_from(shop, earlier), **settings).settings.ranks

    aimed = replace(SHOP, objectives=((("max_tardiness", 1.0),),))
    assert ranks(SHOP, on_time) == GOALS["on-time"]
    assert ranks(aimed, on_time) == ranks(aimed, on_time.best) == ({"max_tardiness": 1},)
    assert ranks(aimed, run_of(aimed, objectives="makespan")) == ({"makespan": 1},)
    assert ranks(SHOP, run_of(reschedule(on_time, on_time.best, 1))) == GOALS["on-time"]


def test_a_priority_that_no_objective_counts_is_pointed_out():
    run = run_of(SHOP, objectives="total_tardiness")
    followup = reschedule(run, run.best, 1, {"due_dates": [{"job": "D", "priority": 2}]})
    with pytest.warns(UserWarning, match="no objective counts the new priorities"):
        run_of(followup)
