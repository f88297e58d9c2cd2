from dataclasses import replace

import pytest

from fjsp_mpi.formats.closed_hours import endless_operations
from fjsp_mpi.model.long_operations import impossible_operations, too_long_operations
from fjsp_mpi.model.schedule import ScheduledOperation as Row
from fjsp_mpi.model.shop import Calendar, Job, Machine, Mode, Need, Operation, Replan, Resource, Shop

SPLIT = {"quantity": 8, "max_sublots": 2}


def shop_of(times, job=None):
    """Two machines that are open for 8 hours a week. A unit takes an hour on either."""
    jobs = (Job("J", (Operation("a", ((0, 1.0), (1, 1.0)), **times),), **job or {}),)
    machines = tuple(Machine(name, calendar="days") for name in "MN")
    return Shop(
        "shop", machines, jobs, (None, None), time_unit="hours", calendars=(Calendar("days", ((0, 480),)),)
    )


def needed(shop):
    return [length for _, _, length, _ in too_long_operations(shop)]


@pytest.mark.parametrize(
    ("times", "job", "lengths"),
    [
        ({"setup_time": 4, "fixed_time": 3}, {}, []),
        ({"setup_time": 4, "fixed_time": 4}, {}, [9]),
        ({"setup_time": 9, "interruptible": True}, {}, []),
        ({"setup_time": 9, "modes": (Mode(), Mode(setup_time=7))}, {}, []),
        ({"fixed_time": 5}, SPLIT, [5 + 4]),  # every sublot takes it
        ({"setup_time": 7}, SPLIT, []),  # one unit after the setup, and seven a week later
        ({"setup_time": 8}, SPLIT, [8 + 1]),
        ({"setup_time": 7}, SPLIT | {"quantity": 10}, [(7 + 10) / 2]),
    ],
)
def test_setup_and_fixed_times_must_fit_a_shift(times, job, lengths):
    assert needed(shop_of(times, job)) == lengths


def test_fixed_work_can_have_paid_the_setup():
    plan = (Row("J", 1, 1, 4, "M", 0, 6, 10), Row("J", 2, 1, 4, "M", 168, 168, 172))
    shop = shop_of({"setup_time": 6}, SPLIT)
    assert needed(replace(shop, replan=Replan(plan, plan[:1], now=10))) == []
    shop = replace(shop, jobs=(*shop.jobs, Job("K", (Operation("b", ((0, 1.0),)),))))
    fixed = (plan[0], Row("K", 1, 1, 1, "M", 10, 10, 11))
    assert needed(replace(shop, replan=Replan((*plan, fixed[1]), fixed, now=11))) == [6 + 4]


EARLY, LATE, NIGHT, ALWAYS = range(4)
SETTER = Need((EARLY,), during="setup")


def staffed(job=None, **step):
    """A machine that never closes. People work from 0 to 8, from 6 to 14, from 16 to 24, or always."""
    calendars = tuple(Calendar(str(begin), ((60 * begin, 60 * begin + 480),)) for begin in (0, 6, 16))
    resources = (*(Resource(f"R{each.name}", calendar=each.name) for each in calendars), Resource("Robot"))
    jobs = (Job("J", (Operation("a", **{"machines": ((0, 1.0),)} | step),), **job or {}),)
    return Shop(
        "shop", (Machine("M"),), jobs, (None,), time_unit="hours", calendars=calendars, resources=resources
    )


@pytest.mark.parametrize(
    ("step", "job", "why"),
    [
        ({"needs": (Need((EARLY,)), Need((LATE,))), "fixed_time": 1}, {}, None),
        ({"needs": (Need((EARLY,)), Need((LATE,))), "fixed_time": 2}, {}, ("all", 3, 2)),
        ({"needs": (Need((EARLY,)), Need((LATE, ALWAYS))), "fixed_time": 2}, {}, None),
        ({"needs": (Need((EARLY,)), Need((LATE,))), "fixed_time": 9, "interruptible": True}, {}, None),
        ({"needs": (Need((EARLY,)), Need((NIGHT,))), "interruptible": True}, {}, ("all", 0, 0)),
        ({"needs": (Need((EARLY, NIGHT)),) * 2}, {}, ("all", 1, 0)),
        ({"needs": (SETTER, Need((LATE,), during="run")), "setup_time": 6, "fixed_time": 7}, {}, None),
        ({"needs": (SETTER, Need((LATE,), during="run")), "fixed_time": 8}, {}, ("run", 9, 8)),
        ({"needs": (SETTER,), "setup_time": 9}, {}, ("setup", 9, 8)),
        ({"needs": (SETTER, Need((NIGHT,), during="run"))}, {}, None),  # no setup, so no setter
        ({"needs": (SETTER, Need((NIGHT,), during="run")), "setup_time": 1}, {}, ("handover", 2, 0)),
        ({"needs": (SETTER, Need((NIGHT,), during="run")), "setup_time": 1, "interruptible": True}, {}, None),
        ({"needs": (Need((EARLY,)),)}, SPLIT | {"quantity": 16}, None),
        ({"needs": (Need((EARLY,)),)}, SPLIT | {"quantity": 17}, ("all", 9, 8)),
        ({"needs": (Need((EARLY,)),), "fixed_time": 9, "modes": (Mode(), Mode(outsourced=99))}, {}, None),
        (
            {"needs": (Need((EARLY,)),), "machines": (), "outsourced": 9, "interruptible": True},
            {},
            ("all", 9, 8),
        ),
        # One unit in the slow mode sets the machine up for the rest in the quick one.
        (
            {"needs": (Need((EARLY,)),), "machines": ((0, 1.0), (0, 7.0)), "modes": (Mode(9), Mode(1))},
            SPLIT,
            None,
        ),
        (
            {"needs": (Need((EARLY,)),), "machines": ((0, 1.0), (0, 7.0)), "modes": (Mode(9), Mode(2))},
            SPLIT,
            ("all", 9, 8),
        ),
    ],
)
def test_a_machine_and_its_resources_must_be_open_together(step, job, why):
    found = [each[1:4] for _, _, each in impossible_operations(staffed(job, **step))]
    assert found == ([why] if why else [])


def test_the_hours_in_common_bound_work_that_may_pause():
    step = {"fixed_time": 20_000, "interruptible": True}
    assert not list(endless_operations(staffed(needs=(Need((EARLY,)),), **step)))
    assert list(endless_operations(staffed(needs=(Need((EARLY,)), Need((LATE,))), **step))) == [(0, 0, "M")]
