"""Late jobs in shops with resources and modes: cases worked out by hand, and random plans."""

from collections import Counter
from dataclasses import replace

import pytest

from fjsp_mpi.model.schedule import Schedule, ScheduledOperation
from fjsp_mpi.model.shop import Job, Machine, Mode, Need, Operation, Replan, Resource, Shop
from fjsp_mpi.model.verifier import verify
from fjsp_mpi.report.lateness import offers
from fjsp_mpi.report.lateness.explanation import Alone, Explainer, explain_late_jobs
from fjsp_mpi.report.lateness.wording import cause_lines, overview_sentences
from fjsp_mpi.report.plan import Plan
from tests.report.lateness.test_explanation import text
from tests.report.lateness.test_random_plans import with_only
from tests.report.staffed import late_plan, small_run

SEEDS = range(60)
ANN, BOB = Resource("Ann"), Resource("Bob")


def job(name, machine, time, *needs, due=None, **more):
    return Job(name, (Operation("a", ((machine, time),), needs=needs, **more),), due=due)


def row(name, machine, start, end, *resources, setup=0):
    return ScheduledOperation(name, 1, 1, 1, machine, start - setup, start, end, resources)


def plan_of(resources, jobs, *rows, **more):
    machines = tuple(Machine(f"M{n}") for n in range(3))
    shop = Shop("small", machines, tuple(jobs), (None,) * 3, resources=tuple(resources), **more)
    return Plan.checked(shop, Schedule(rows))


def answer(plan):
    (why,) = explain_late_jobs(plan)
    return why.alone, {(part.cause, part.resource, part.other_job): part.time for part in why.parts}


def test_a_wait_names_the_resource_the_job_ahead_and_the_hours():
    plan = Plan.of(small_run())
    assert text(plan)[1:] == [
        "It could be on time alone in the shop, and end at 3.",
        "From its release at 0 it takes 12 h:",
        "3 h 25% processing",
        "4 h 33% closed hours of =Ann",
        "4 h 33% waits for =Ann, behind A",
        "1 h 8% waits for =Ann, which is kept free until the turn of A",
    ]
    sentences = overview_sentences(plan.shop, explain_late_jobs(plan))
    assert sentences[1] == "Their waits for resources are longest for =Ann (100%)."


def test_a_full_resource_is_waited_for_behind_the_holder_that_ends_first():
    jobs = [job("A", 0, 9, Need((0,), 2)), job("B", 1, 4, Need((0,))), job("C", 2, 1, Need((0,)), due=2)]
    rows = row("A", "M0", 0, 9, "Power"), row("B", "M1", 0, 4, "Power"), row("C", "M2", 6, 7, "Power")
    assert answer(plan_of([Resource("Power", 3.5)], jobs, *rows))[1] == {
        ("processing", None, None): 1,
        ("resource_queue", "Power", "B"): 4,
        ("held", None, None): 2,
    }


def test_a_setup_runs_while_the_operator_of_the_run_is_still_busy():
    jobs = [job("A", 0, 5, Need((0,))), job("B", 1, 1, Need((0,), during="run"), setup_time=2, due=4)]
    alone, parts = answer(
        plan_of([ANN], jobs, row("A", "M0", 0, 5, "Ann"), row("B", "M1", 5, 6, "Ann", setup=2))
    )
    assert alone == Alone("yes", 3)
    assert parts == {
        ("processing", None, None): 1,
        ("setup", None, None): 2,
        ("resource_queue", "Ann", "A"): 3,
    }


def test_a_row_does_not_wait_for_itself():
    needs = Need((0,), during="setup"), Need((0,), during="run")
    plan = plan_of(
        [ANN], [job("A", 0, 1, *needs, setup_time=2, due=3)], row("A", "M0", 7, 8, "Ann", "Ann", setup=2)
    )
    alone, parts = answer(plan)
    assert (alone, parts["held", None, None]) == (Alone("yes", 3), 5)


@pytest.mark.parametrize(("able", "alone"), [((0,), Alone("no", 13, True)), ((0, 1), Alone("yes", 3))])
def test_alone_a_job_needs_somebody_who_stays_long_enough(able, alone):
    people = [replace(ANN, downtime=((2, 10),)), BOB]
    found, parts = answer(plan_of(people, [job("A", 0, 3, Need(able), due=5)], row("A", "M0", 10, 13, "Ann")))
    assert found == alone
    assert (parts["rest_of_shift", None, None], parts["resource_closed", "Ann", None]) == (2, 8)


@pytest.mark.parametrize(("due", "alone"), [(4, Alone("yes", 4)), (3, Alone("no", 4, True))])
def test_alone_a_job_may_take_a_supplier(due, alone):
    jobs = [job("A", 0, 9, modes=(Mode(), Mode(outsourced=4, cost=99)), due=due)]
    assert answer(plan_of([], jobs, row("A", "M0", 0, 9)))[0] == alone


@pytest.mark.parametrize(("begin", "alone"), [(0, Alone("no", 10, True)), (4, Alone("open"))])
def test_fixed_work_keeps_its_operator_and_only_work_under_way_proves_a_no(begin, alone):
    jobs = [job("A", 0, 8 - begin, Need((0,))), job("B", 1, 2, Need((0,)), due=5)]
    rows = row("A", "M0", begin, 8, "Ann"), row("B", "M1", 8, 10, "Ann")
    assert answer(plan_of([ANN], jobs, *rows, replan=Replan(rows, rows[:1], now=1)))[0] == alone


def test_two_needs_do_not_get_the_same_person_and_a_search_that_gives_up_decides_nothing(monkeypatch):
    people = [ANN, replace(BOB, downtime=((0, 5),))]
    jobs = [job("A", 0, 1, Need((0, 1)), Need((0, 1)), due=2)]
    plan = plan_of(people, jobs, row("A", "M0", 5, 6, "Ann", "Bob"))
    assert answer(plan)[0] == Alone("no", 6, True)
    monkeypatch.setattr(offers, "_MOST_TEAMS", 0)
    assert answer(plan)[0] == Alone("open")


@pytest.mark.parametrize("seed", SEEDS)
def test_the_parts_add_up_and_name_who_held_the_resource(seed):
    plan = late_plan(seed)
    uses = {use.resource.name: use for use in plan.resource_uses}
    for why in explain_late_jobs(plan):
        begin, end = why.outcome.released, why.outcome.end
        whole = pytest.approx(end - begin, rel=1e-12, abs=1e-7)
        assert sum(part.time for part in why.parts) == whole
        assert sum(line.time for line in cause_lines(plan.shop, why, 1)) == whole
        named = {name for row in plan.job_rows[why.outcome.job.name] for name in row.resources}
        for part in why.parts:
            assert part.resource in (named if part.cause.startswith("resource") else [None])
            if part.cause == "resource_closed":
                assert part.time <= end - begin - uses[part.resource].hours.worked(begin, end) + 1e-7
            elif part.cause == "resource_queue" and part.other_job:
                ahead = (claim for claim, row in uses[part.resource].holdings if row.job == part.other_job)
                assert part.time <= sum(max(0, min(c.end, end) - max(c.begin, begin)) for c in ahead) + 1e-7


@pytest.mark.parametrize("seed", SEEDS)
def test_what_is_placed_is_valid_and_nothing_valid_beats_a_bound(seed):
    plan = late_plan(seed)
    shop, explainer = plan.shop, Explainer(plan)
    fixed = shop.replan.fixed if shop.replan else ()
    for outcome in plan.outcomes:
        job, alone = outcome.job, explainer.explain(outcome).alone
        assert explainer.bound.of(job) <= outcome.end + 1e-6
        if rows := explainer.placer.on_time(replace(job, due=plan.makespan)):
            only = with_only(shop, {row.job for row in rows})
            assert verify(only, Schedule(tuple(dict.fromkeys([*fixed, *rows])))) == []
            end = max(row.end for row in rows if row.job == job.name)
            assert explainer.bound.of(job) <= end + 1e-6
            assert not (alone and alone.verdict == "no" and alone.end > end + 1e-6)
        if alone and alone.verdict == "yes":
            rows = explainer.placer.on_time(job)
            only = with_only(shop, {row.job for row in rows})
            checked = Plan.checked(only, Schedule(tuple(dict.fromkeys([*fixed, *rows]))))
            assert not checked.outcome_of[job.name].is_late


def test_the_random_plans_have_every_verdict_and_every_cause_of_a_resource():
    whys = [why for seed in SEEDS for why in explain_late_jobs(late_plan(seed))]
    verdicts = Counter(why.alone.verdict for why in whys)
    assert min(verdicts["yes"], verdicts["no"]) > verdicts["open"] > 0
    causes = {part.cause for why in whys for part in why.parts}
    assert causes >= {"resource_closed", "resource_queue", "resource_reserved"}
