from dataclasses import replace

import pytest

from fjsp_mpi.errors import InputError
from fjsp_mpi.formats import load_schedule, load_shop, shop_from_mapping
from fjsp_mpi.model.schedule import Schedule
from fjsp_mpi.model.shop import Operation
from fjsp_mpi.replanning.followup_run import start_from
from fjsp_mpi.replanning.warm_start import warm_started
from fjsp_mpi.solver.solve import solve
from tests.replanning.small_plan import PLAN, SHOP, after
from tests.shops import DATA, EXAMPLES


def test_a_plan_of_the_same_shop_needs_no_note():
    prepared = warm_started(SHOP, PLAN, "plan.json", machine_change=7)
    assert prepared.notes == ()
    assert (prepared.shop.replan.earlier, prepared.shop.replan.machine_change) == (PLAN.operations, 7)


def test_the_notes_say_what_no_longer_applies():
    a, b, part, whole = SHOP.jobs
    jobs = (
        replace(a, operations=a.operations[:1]),
        replace(b, quantity=2.0),
        replace(part, operations=(Operation("x", ((1, 10.0),)),)),
        replace(whole, name="Other"),
    )
    assert warm_started(replace(SHOP, jobs=jobs), PLAN, "p").notes == (
        'p: 1 job not in the shop, and left out: "Whole".',
        'p: 1 job not in this plan, and planned afresh: "Other".',
        'p: 1 job with another route now: "A".',
        'p: 1 job with sublots that no longer fit: "B".',
        'p: 1 operation can no longer run where planned: job "Part", sublot 1, operation 1.',
    )


def test_times_that_no_longer_hold_are_noted():
    shop = replace(SHOP, jobs=(replace(SHOP.jobs[0], release=3.0), *SHOP.jobs[1:]))
    (note,) = warm_started(shop, PLAN, "p").notes
    assert "job release" in note and "may end worse" in note


def test_an_extra_shift_needs_no_note_and_a_lost_one_does():
    def shop_with(*shifts):
        return shop_from_mapping(
            {
                "time_unit": "hours",
                "calendars": {"week": {"shifts": shifts}},
                "machines": [{"name": "M", "calendar": "week"}],
                "jobs": [{"operations": [{"machines": {"M": 12}, "interruptible": True}]}],
            }
        )

    settings = {"generations": 0, "population": 2}
    run = solve(shop_with("daily 06:00 to 14:00"), settings, alone=True)
    longer = start_from(shop_with("daily 06:00 to 14:00", "mon 14:00 to 22:00"), run)
    assert (longer.notes, solve(longer, settings, alone=True).best.objectives["makespan"]) == ((), 18)
    assert "may end worse" in start_from(shop_with("daily 07:00 to 22:00"), run).notes[0]


def test_a_rescheduled_shop_keeps_its_past():
    shop = after(15).shop
    replan = warm_started(shop, Schedule(PLAN.operations[2:]), "p").shop.replan
    assert (replan.fixed, replan.now, set(replan.earlier)) == (shop.replan.fixed, 15, set(PLAN.operations))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"operation": 2}, "listed twice"),
        ({"sublot": 0}, "number outside"),
        ({"size": 0}, "size 0"),
        ({"end": -1}, "out of order"),
        ({"end": 1e300}, "the limit"),
    ],
)
def test_rows_that_no_plan_can_have_are_refused(change, message):
    rows = (replace(PLAN.operations[0], **change), *PLAN.operations[1:])
    with pytest.raises(InputError, match=f'^p: job "A".*{message}'):
        warm_started(SHOP, Schedule(rows), "p")


@pytest.mark.parametrize("name", ["assembly", "lot_streaming", "setups.greedy"])
def test_the_search_starts_no_worse_than_a_schedule_made_elsewhere(name):
    shop, path = load_shop(DATA / f"{name.partition('.')[0]}.yaml"), EXAMPLES / f"{name}.schedule.json"
    settings = {"objectives": ["total_sublot_flowtime", "makespan"], "scaling": "none", "population": 2}
    run = solve(start_from(shop, path), {**settings, "generations": 0}, alone=True)
    given = load_schedule(path).objectives
    assert run.fitness <= given["total_sublot_flowtime"] + given["makespan"] + 1e-3


def test_a_foreign_plan_is_refused():
    with pytest.raises(InputError, match="none of the shop's jobs"):
        warm_started(SHOP, Schedule((replace(PLAN.operations[0], job="Z"),)), "p")
