from dataclasses import replace
from datetime import datetime

import pytest

from fjsp_mpi import InputError
from fjsp_mpi.report.plan import Plan
from tests.runs import awkward, published, quick, replanned, trade_offs
from tests.shops import FEATURES, mixed_shop, with_hours


@pytest.mark.parametrize("seed", range(40))
def test_jobs_and_machines_add_up_to_the_kernels_objectives(seed):
    run = quick(with_hours(mixed_shop(seed, features=FEATURES), seed) if seed % 2 else mixed_shop(seed), 2)
    plan, values = Plan.of(run), run.best.objectives
    close = {"abs": 1e-6, "rel": 1e-9}
    workloads = [load.machine.release + load.setup + load.processing for load in plan.loads]
    assert sum(workloads) == pytest.approx(values["total_workload"], **close)
    assert sum(load.setup for load in plan.loads) == pytest.approx(values["total_setup"], **close)
    assert sum(job.end - job.start for job in plan.outcomes) == pytest.approx(
        values["total_job_flowtime"], **close
    )
    tardiness = sum(late.lateness * late.job.tardiness_weight for late in plan.late_jobs)
    assert tardiness == pytest.approx(values["total_tardiness"], **close)
    assert all(0 <= load.utilisation <= 1 and load.idle >= 0 for load in plan.loads)


def test_a_job_that_ends_on_its_due_date_is_not_late():
    assert Plan.of(published("assembly")).late_jobs == []
    assert [(late.job.name, late.lateness) for late in Plan.of(awkward()).late_jobs] == [("<b>", 100)]


def test_a_pick_is_a_number_or_an_objective():
    run = trade_offs()
    assert Plan.of(run, 2).schedule == run.archive[2]
    least = min(schedule.objectives["total_setup"] for schedule in run.archive)
    assert Plan.of(run, "total_setup").schedule.objectives["total_setup"] == least


@pytest.mark.parametrize(
    ("pick", "message"),
    [(-1, "from 0 to"), (999, "no schedule 999"), (True, "no schedule True"), ("makspan", 'mean "makespan"')],
)
def test_bad_picks(pick, message):
    with pytest.raises(InputError, match=message):
        Plan.of(trade_offs(), pick)


def test_an_empty_archive_is_explained():
    run = published("setups.greedy")
    with pytest.raises(InputError, match="two or more objectives"):
        Plan.of(run, 0)
    with pytest.raises(InputError, match="no Pareto front yet"):
        Plan.of(replace(trade_offs(), archive=run.archive, stop_reason=None), 0)


def test_a_schedule_that_breaks_a_rule_is_never_shown():
    run = published("assembly")
    broken = replace(run.best, operations=run.best.operations[1:])
    with pytest.raises(InputError, match=r"damaged.*missing"):
        Plan.of(replace(run, best=broken))


def test_times_past_the_calendar_fall_back_to_numbers():
    run = published("assembly")
    shop = replace(run.shop, start=datetime(9999, 1, 1), time_unit="days")
    assert Plan.of(replace(run, shop=shop)).shop.start is None


def test_loads_count_worked_time_against_open_time():
    plan = Plan.of(replanned())
    saw, mill = plan.loads
    assert (saw.processing, saw.closed, saw.idle, saw.utilisation) == (7, 18, 4, 7 / 11)
    assert (mill.processing, mill.closed, mill.idle, mill.utilisation) == (5, 22, 2, 5 / 7)
    assert saw.processing + mill.processing == plan.schedule.objectives["total_workload"]


def test_a_cancelled_job_is_not_late():
    plan = Plan.of(replanned())
    assert ([late.job.name for late in plan.late_jobs], plan.dated_jobs) == (["Long"], 1)
