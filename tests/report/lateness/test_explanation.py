"""Small plans whose causes were worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest

from fjsp_mpi.model.schedule import Schedule, ScheduledOperation
from fjsp_mpi.model.shop import Job, Machine, Operation, SetupTable, Shop
from fjsp_mpi.report.late_summary import why_lines
from fjsp_mpi.report.lateness import explanation
from fjsp_mpi.report.lateness.explanation import Alone, explain_late_jobs
from fjsp_mpi.report.plan import Plan
from tests.runs import replanned

SAW, MILL = Machine("Saw"), Machine("Mill")


def step(machine, time, family="a", **more):
    return Operation(family, ((machine, time),), **more)


def row(job, operation, machine, start, end, setup=0, sublot=1, size=1):
    return ScheduledOperation(job, sublot, operation, size, machine, start - setup, start, end)


def plan_of(machines, jobs, *rows, setups=None):
    shop = Shop("small", tuple(machines), tuple(jobs), setups or (None,) * len(machines))
    return Plan.checked(shop, Schedule(rows))


def answer(plan):
    (why,) = explain_late_jobs(plan)
    return why.alone, {(part.cause, part.machine, part.other_job): part.time for part in why.parts}


def text(plan, most=None):
    return [" ".join(line.split()) for line in why_lines(plan, explain_late_jobs(plan)[0], most)]


def test_a_queue_with_a_night_in_it():
    jobs = [
        Job("A", (step(0, 4),)),
        Job("B", (step(0, 3),)),
        Job("C", (step(0, 2, setup_time=1, fixed_time=1),), release=1, due=6),
    ]
    rows = row("A", 1, "Saw", 0, 4), row("B", 1, "Saw", 5, 8), row("C", 1, "Saw", 23, 26, setup=1)
    plan = plan_of([replace(SAW, downtime=((10, 20),))], jobs, *rows)
    assert text(plan) == [
        "C is 20 late: due 6, ends 26.",
        "It could be on time alone in the shop, and end at 5.",
        "From its release at 1 it takes 25:",
        "3 12% processing",
        "1 4% setups",
        "10 40% closed hours",
        "2 8% open time that is too short for its next operation",
        "6 24% waits for Saw, behind A (3) and B (3)",
        "1 4% waits for Saw, which stands idle until the turn of B",
        "2 8% held back by the plan, although it could start",
    ]


def test_subassemblies_lags_outsourcing_and_a_machine_that_comes_late():
    route = (Operation("away", outsourced=5), step(1, 2, lag=1))
    jobs = [Job("Part", (step(0, 3),)), Job("Whole", route, due=13, subassemblies=(0,))]
    rows = row("Part", 1, "Saw", 0, 3), row("Whole", 1, None, 3, 8), row("Whole", 2, "Mill", 12, 14)
    alone, parts = answer(plan_of([SAW, replace(MILL, release=12)], jobs, *rows))
    assert alone == Alone("no", 14, in_any_plan=True)
    assert parts == {
        ("subassemblies", None, "Part"): 3,
        ("outsourced", None, None): 5,
        ("lag", None, None): 1,
        ("machine_release", "Mill", None): 3,
        ("processing", "Mill", None): 2,
    }


@pytest.mark.parametrize(("pauses", "start", "end"), [(True, 0, 16), (False, 14, 20)])
def test_closed_hours_alone_can_make_a_job_late(pauses, start, end):
    jobs = [Job("A", (step(0, 6, interruptible=pauses),), due=15)]
    alone, parts = answer(plan_of([replace(SAW, downtime=((4, 14),))], jobs, row("A", 1, "Saw", start, end)))
    assert alone == Alone("no", end, in_any_plan=True)
    assert parts["closed", "Saw", None] == 10


@pytest.mark.parametrize(
    ("due", "alone"), [(6, Alone("yes", 6)), (5.5, Alone("open")), (4, Alone("no", 5, True))]
)
def test_sublots_are_tried_and_bounded(due, alone):
    jobs = [Job("A", (step(0, 1), step(1, 1)), quantity=4, max_sublots=2, due=due)]
    rows = [row("A", 1, "Saw", 0, 1), row("A", 2, "Mill", 1, 2)]
    rows += [row("A", 1, "Saw", 1, 4, sublot=2, size=3), row("A", 2, "Mill", 4, 7, sublot=2, size=3)]
    plan = plan_of([SAW, MILL], jobs, *rows)
    assert answer(plan)[0] == alone
    assert "1 14% waits for Saw, behind its own sublots" in text(plan)


def test_a_setup_that_only_another_job_can_spare():
    table = SetupTable(("a",), np.array([5]), np.array([[0]]))
    jobs = [Job("A", (step(0, 1),)), Job("B", (step(0, 2),), release=10, due=13)]
    rows = row("B", 1, "Saw", 15, 17, setup=5), row("A", 1, "Saw", 17, 18)
    assert answer(plan_of([SAW], jobs, *rows, setups=(table,)))[0] == Alone("no", 17, in_any_plan=False)
    assert answer(plan_of([SAW], jobs[1:], rows[0], setups=(table,)))[0] == Alone("no", 17, in_any_plan=True)


def test_a_rescheduled_job_keeps_its_past():
    alone, parts = answer(Plan.of(replanned()))
    assert alone == Alone("no", 29, in_any_plan=True)
    assert parts == {
        ("processing", "Saw", None): 2,
        ("processing", "Mill", None): 5,
        ("closed", "Saw", None): 2,
        ("closed", "Mill", None): 20,
    }


def test_a_rule_that_is_not_listed_leaves_the_question_open(monkeypatch):
    monkeypatch.setattr(explanation, "DECIDED_FOR", frozenset())
    assert answer(Plan.of(replanned()))[0] == Alone("open")


def test_a_long_queue_names_its_longest_jobs():
    jobs = [Job(f"J{n}", (step(0, n),), due=9 if n == 9 else None) for n in range(1, 10)]
    plan = plan_of(
        [SAW], jobs, *(row(f"J{n}", 1, "Saw", sum(range(n)), sum(range(n + 1))) for n in range(1, 10))
    )
    queue = {job: time for (cause, _, job), time in answer(plan)[1].items() if cause == "queue"}
    assert queue == {"J8": 8, "J7": 7, "J6": 6, "J5": 5, "J4": 4, None: 6}
    assert text(plan, 3)[-1] == "36 80% waits for Saw, behind J8 (8), J7 (7) and others"
