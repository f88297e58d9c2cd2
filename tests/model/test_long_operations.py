from dataclasses import replace

import pytest

from fjsp_mpi.model.long_operations import too_long_operations
from fjsp_mpi.model.schedule import ScheduledOperation as Row
from fjsp_mpi.model.shop import Calendar, Job, Machine, Mode, Operation, Replan, Shop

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
