"""Explanations of real schedules of random shops, held against the verifier and the search."""

import random
from collections import Counter
from dataclasses import replace
from functools import cache

import pytest

from fjsp_mpi.model.schedule import Schedule
from fjsp_mpi.model.verifier import verify
from fjsp_mpi.replanning.followup_run import reschedule
from fjsp_mpi.report.lateness.explanation import Explainer, explain_late_jobs
from fjsp_mpi.report.lateness.wording import cause_lines
from fjsp_mpi.report.plan import Plan
from fjsp_mpi.solver.solve import solve
from tests.shops import mixed_shop, with_hours

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # the notes of each run

SEEDS = range(60)


def searched(shop, objective):
    settings = {"algorithm": "2sga", "generations": 1, "population": 6, "objectives": [objective]}
    return solve(shop, settings, alone=True)


@cache
def late_plan(seed):
    """Every other shop has closed hours, and every third plan is rescheduled. All jobs are made late."""
    rng, shop = random.Random(seed), mixed_shop(seed, 6)
    run = searched(with_hours(shop, seed) if seed % 2 else shop, "earliness_tardiness")
    if seed % 3 == 0:
        at = rng.uniform(0, run.best.objectives["makespan"] / 2)
        run = searched(reschedule(run, run.best, at, freeze=rng.choice([0, at / 2])), "makespan")
    jobs = tuple(replace(each.job, due=each.end * rng.uniform(0.5, 1)) for each in Plan.of(run).outcomes)
    return Plan.checked(replace(run.shop, jobs=jobs), Schedule(run.best.operations))


def with_only(shop, names):
    """The other jobs are cancelled, which leaves their fixed work."""
    jobs = (job if job.name in names else replace(job, cancelled=True, subassemblies=()) for job in shop.jobs)
    return replace(shop, jobs=tuple(jobs))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_parts_add_up_and_name_what_was_there(seed):
    plan = late_plan(seed)
    for why in explain_late_jobs(plan):
        job, end = why.outcome.job, why.outcome.end
        whole = pytest.approx(end - job.release, rel=1e-12, abs=1e-7)
        assert sum(part.time for part in why.parts) == whole
        assert sum(line.time for line in cause_lines(plan.shop, why, 1)) == whole
        assert all(part.time > 0 for part in why.parts)
        rows = plan.job_rows[job.name]
        if why.outcome.sublots == 1:
            processing = sum(plan.processing_time(row) for row in rows if row.machine)
            assert sum(p.time for p in why.parts if p.cause == "processing") == pytest.approx(
                processing, abs=1e-7
            )
        for part in (part for part in why.parts if part.cause == "queue" and part.other_job):
            ahead = (row for row in plan.job_rows[part.other_job] if row.machine == part.machine)
            held = sum(max(0, min(row.end, end) - max(row.setup_start, job.release)) for row in ahead)
            assert part.time <= held + 1e-7


@pytest.mark.parametrize("seed", SEEDS)
def test_a_yes_is_a_valid_schedule_and_no_schedule_beats_a_bound(seed):
    plan = late_plan(seed)
    shop, explainer = plan.shop, Explainer(plan)
    fixed = shop.replan.fixed if shop.replan else ()
    for outcome in plan.outcomes:
        assert explainer.bound.of(outcome.job) <= outcome.end + 1e-6
    for why in explain_late_jobs(plan):
        job = why.outcome.job
        rows = explainer.placer.on_time(replace(job, due=plan.makespan))
        if rows is not None:
            alone = with_only(shop, {row.job for row in rows})
            assert verify(alone, Schedule(tuple(dict.fromkeys([*fixed, *rows])))) == []
            end = max(row.end for row in rows if row.job == job.name)
            assert why.alone.verdict != "no" or why.alone.end <= end + 1e-6
        if why.alone.verdict == "yes":
            rows = explainer.placer.on_time(job)
            alone = with_only(shop, {row.job for row in rows})
            checked = Plan.checked(alone, Schedule(tuple(dict.fromkeys([*fixed, *rows]))))
            assert not checked.outcome_of[job.name].is_late
            assert checked.outcome_of[job.name].end == why.alone.end


def test_the_random_plans_have_every_verdict_and_few_stay_open():
    whys = [why for seed in SEEDS for why in explain_late_jobs(late_plan(seed))]
    verdicts = Counter(why.alone.verdict for why in whys)
    assert min(verdicts["yes"], verdicts["no"]) > verdicts["open"] > 0
    assert len({part.cause for why in whys for part in why.parts}) >= 11
