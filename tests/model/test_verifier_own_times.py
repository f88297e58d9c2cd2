"""The verifier on `setup_time`, `fixed_time` and modes. Each time is worked out in its test."""

import itertools
from dataclasses import replace

import pytest

from fjsp_mpi.model.schedule import Schedule
from fjsp_mpi.model.schedule import ScheduledOperation as Row
from fjsp_mpi.model.shop import Job, Machine, Mode, Operation, Replan, SetupTable, Shop
from fjsp_mpi.model.verifier import verify

TURN = Operation("turn", ((0, 2.0), (1, 2.0)), setup_time=10)
TABLE = SetupTable(("turn",), [3], [[1]])


def shop_of(*jobs, table=None):
    return Shop("shop", (Machine("M"), Machine("N")), jobs, (table, table))


def rules(shop, *rows, **objectives):
    return [violation.rule for violation in verify(shop, Schedule(rows, objectives))]


def in_a_row(*work):
    """Rows of one unit and length 2, end to end, from (job, sublot, operation, machine, setup)."""
    rows, now = [], 0
    for job, sublot, operation, machine, setup in work:
        rows.append(Row(job, sublot, operation, 1, machine, now, now + setup, now + setup + 2))
        now = rows[-1].end
    return rows


PAIR, OTHER = Job("A", (TURN,), quantity=2, max_sublots=2), Job("B", (TURN,))


@pytest.mark.parametrize(
    ("jobs", "work"),
    [
        pytest.param([PAIR], [("A", 1, 1, "M", 10), ("A", 2, 1, "M", 0)], id="the next sublot saves it"),
        pytest.param([PAIR], [("A", 2, 1, "M", 10), ("A", 1, 1, "M", 0)], id="in any order"),
        pytest.param([PAIR], [("A", 1, 1, "M", 10), ("A", 2, 1, "N", 10)], id="not on another machine"),
        pytest.param(
            [PAIR, OTHER],
            [("A", 1, 1, "M", 10), ("B", 1, 1, "M", 10), ("A", 2, 1, "M", 10)],
            id="not after another job of the same family",
        ),
        pytest.param(
            [Job("A", (TURN, TURN))],
            [("A", 1, 1, "M", 10), ("A", 1, 2, "M", 10)],
            id="not after another operation of the same job",
        ),
    ],
)
def test_who_pays_the_setup_time(jobs, work):
    shop, total = shop_of(*jobs), sum(each[4] for each in work)
    assert rules(shop, *in_a_row(*work), total_setup=total) == []
    for index, (*place, setup) in enumerate(work):
        wrong = [*work[:index], (*place, 10 - setup), *work[index + 1 :]]
        assert rules(shop, *in_a_row(*wrong)) == ["setup time"]


def test_idle_time_between_sublots_costs_no_setup():
    assert rules(shop_of(PAIR), Row("A", 1, 1, 1, "M", 0, 10, 12), Row("A", 2, 1, 1, "M", 90, 90, 92)) == []


@pytest.mark.parametrize("setups", list(itertools.product((3, 10, 13), (0, 1, 11), (1, 10, 11))))
def test_it_adds_to_the_tables_setup_which_no_sublot_saves(setups):
    work = zip("AAB", (1, 2, 1), (1, 1, 1), "MMM", setups, strict=True)
    wrong = sum(given != needed for given, needed in zip(setups, (3 + 10, 1, 1 + 10), strict=True))
    assert rules(shop_of(PAIR, OTHER, table=TABLE), *in_a_row(*work)) == ["setup time"] * wrong


@pytest.mark.parametrize(
    ("detached", "setup_start", "broken"),
    [(False, 20, []), (False, 19, ["attached setup"]), (True, 10, []), (True, 9, ["job release"])],
)
def test_only_a_detached_one_runs_before_the_job_arrives(detached, setup_start, broken):
    shop = shop_of(Job("A", (replace(TURN, detached=detached),), release=20))
    assert rules(shop, Row("A", 1, 1, 1, "M", setup_start, setup_start + 10, setup_start + 12)) == broken


def test_a_detached_one_still_holds_its_machine():
    shop = shop_of(Job("A", (TURN, replace(TURN, detached=True))))
    first, second = Row("A", 1, 1, 1, "M", 0, 10, 12), Row("A", 1, 2, 1, "N", 2, 12, 14)
    assert rules(shop, first, second) == []
    assert rules(shop, first, replace(second, machine="M")) == ["machine overlap"]


def test_a_sublot_saves_it_after_fixed_work_too():
    rows = in_a_row(("A", 1, 1, "M", 10), ("A", 2, 1, "M", 0))
    shop = replace(shop_of(PAIR), replan=Replan(tuple(rows), (rows[0],), now=12))
    assert rules(shop, *rows) == []
    assert rules(shop, rows[0], replace(rows[1], start=22, end=24)) == ["setup time"]


def test_sublots_of_no_length_are_put_in_the_order_that_saves_it():
    instant = Operation("turn", ((0, 0.0),))
    shop = shop_of(replace(PAIR, operations=(replace(instant, setup_time=10),)), Job("B", (instant,)))
    rows = [
        Row("A", 1, 1, 1, "M", 0, 10, 10),
        Row("B", 1, 1, 1, "M", 10, 10, 10),
        Row("A", 2, 1, 1, "M", 10, 10, 10),
    ]
    assert all(rules(shop, *order) == [] for order in itertools.permutations(rows))


@pytest.mark.parametrize(
    ("second_end", "broken"), [(18, []), (13, ["processing time"]), (28, ["processing time"])]
)
def test_each_sublot_takes_the_fixed_time_once(second_end, broken):
    shop = shop_of(Job("A", (Operation("bake", ((0, 2.0),), fixed_time=5),), quantity=4, max_sublots=2))
    rows = Row("A", 1, 1, 1, "M", 0, 0, 5 + 2), Row("A", 2, 1, 3, "M", 7, 7, second_end)  # 7 + 5 + 3 x 2
    assert rules(shop, *rows, total_setup=0, total_workload=18) == broken


@pytest.mark.parametrize(
    ("machine", "setup", "length", "broken"),
    [
        ("M", 10, 1 + 2, []),
        ("N", 0, 5 + 3, []),
        ("M", 0, 1 + 2, ["setup time"]),
        ("N", 10, 5 + 3, ["setup time"]),
        ("M", 10, 5 + 2, ["processing time"]),
        ("N", 0, 1 + 3, ["processing time"]),
    ],
)
def test_a_mode_overrides_only_what_it_gives(machine, setup, length, broken):
    modes = (Mode(setup_time=0), Mode(fixed_time=1))
    operation = Operation("turn", ((1, 3.0), (0, 2.0)), setup_time=10, fixed_time=5, modes=modes)
    assert (
        rules(shop_of(Job("A", (operation,))), Row("A", 1, 1, 1, machine, 0, setup, setup + length)) == broken
    )


@pytest.mark.parametrize(
    ("interruptible", "broken"), [(True, set()), (False, {"closed period", "setup time", "processing time"})]
)
def test_both_times_pause_only_in_work_that_may(interruptible, broken):
    operation = replace(TURN, fixed_time=5, interruptible=interruptible)
    machines = (Machine("M", downtime=((4, 24), (33, 43))), Machine("N"))
    shop = replace(shop_of(Job("A", (operation,))), machines=machines)
    assert set(rules(shop, Row("A", 1, 1, 1, "M", 0, 10 + 20, 30 + 7 + 10), total_setup=10)) == broken
