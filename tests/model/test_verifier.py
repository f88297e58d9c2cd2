import itertools
import random
from dataclasses import replace

import pytest

from fjsp_mpi.model.schedule import Schedule
from fjsp_mpi.model.schedule import ScheduledOperation as Row
from fjsp_mpi.model.shop import Job, Machine, Operation, Replan, SetupTable, Shop
from fjsp_mpi.model.verifier import verify
from fjsp_mpi.search.to_schedule import schedule_of
from tests.islands import random_chromosomes
from tests.shops import EXTRAS, FEATURES, random_shop, with_hours

PLATE = Job("Plate", (Operation("a", ((0, 5.0),)),), release=12)
ROUTE = (Operation("b", ((0, 2.0), (1, 3.0))), Operation("c", outsourced=10, lag=4))
SHOP = Shop(
    "shop",
    (Machine("Saw", 10), Machine("Mill", 60, downtime=((200, 300),)), Machine("Idle")),
    (PLATE, Job("Frame", ROUTE, quantity=6, max_sublots=2, min_sublot=2, subassemblies=(0,))),
    (SetupTable(("a", "b"), [1, 2], [[0, 3], [4, 0]]), None, None),
)
ROWS = (
    Row("Plate", 1, 1, 1, "Saw", 12, 13, 18),
    Row("Frame", 1, 1, 4, "Saw", 18, 21, 29),
    Row("Frame", 1, 2, 4, None, 33, 33, 43),
    Row("Frame", 2, 1, 2, "Mill", 60, 60, 66),
    Row("Frame", 2, 2, 2, None, 400, 400, 410),
)


def changed(index, **changes):
    return (*ROWS[:index], replace(ROWS[index], **changes), *ROWS[index + 1 :])


def moved(index, by):
    row = ROWS[index]
    return changed(index, setup_start=row.setup_start + by, start=row.start + by, end=row.end + by)


def rules(rows, shop=SHOP, **objectives):
    return [(each.rule, each.where) for each in verify(shop, Schedule(tuple(rows), objectives))]


def test_a_valid_schedule_breaks_no_rule_and_its_objectives_are_checked():
    assert rules(ROWS, makespan=410, total_setup=4, total_workload=93, total_sublot_flowtime=381) == []
    assert rules(ROWS, makespan=409, makespam=1) == [("objective", "makespan"), ("objective", "makespam")]


@pytest.mark.parametrize(
    ("rule", "rows", "culprit"),
    [
        ("missing", ROWS[:4], 4),
        ("duplicate", (*ROWS, ROWS[1]), 1),
        ("unknown job", (*ROWS, replace(ROWS[0], job="Lid")), 5),
        ("unknown operation", (*ROWS, replace(ROWS[0], operation=2)), 5),
        ("unknown sublot", (*ROWS, replace(ROWS[0], sublot=0)), 5),
        ("finite times", changed(0, end=float("nan")), 0),
        ("eligible machine", changed(3, machine="Idle"), 3),
        ("eligible machine", changed(3, machine=None), 3),
        ("outsourcing", changed(2, machine="Saw"), 2),
        ("outsourcing", changed(2, setup_start=32), 2),
        ("sublot size", changed(2, size=3), 2),
        ("processing time", changed(3, end=65), 3),
        ("lead time", changed(2, end=42), 2),
        ("job release", moved(0, -2), 0),
        ("attached setup", moved(0, -1), 0),
        ("subassembly", moved(3, -45), 3),
        ("route order", moved(2, -5), 2),
        ("lag", moved(2, -1), 2),
        ("machine release", moved(3, -1), 3),
        ("machine overlap", changed(3, machine="Saw", setup_start=28, start=28, end=32), 3),
        ("setup time", changed(1, setup_start=19), 1),
        ("closed period", moved(3, 135), 3),
        ("closed period", moved(3, 239), 3),
    ],
)
def test_broken_rule_is_named_with_its_operation(rule, rows, culprit):
    assert (rule, (*rows, ROWS[4])[culprit].label) in rules(rows)


@pytest.mark.parametrize(
    ("rule", "changes"),
    [
        ("sublot count", {"max_sublots": 1}),
        ("quantity", {"quantity": 7}),
        ("minimum sublot", {"min_sublot": 3}),
    ],
)
def test_broken_rule_of_sizes(rule, changes):
    shop = replace(SHOP, jobs=(PLATE, replace(SHOP.jobs[1], **changes)))
    assert [name for name, _ in rules(ROWS, shop)] == [rule]


def test_sizes_are_whole_unless_the_shop_says_otherwise():
    sizes = (1, 3.5, 3.5, 2.5, 2.5)
    ends = (18, 28, 43, 67.5, 410)
    rows = [replace(row, size=size, end=end) for row, size, end in zip(ROWS, sizes, ends, strict=True)]
    assert {name for name, _ in rules(rows)} == {"whole sublots"}
    assert rules(rows, replace(SHOP, fractional_sublots=True)) == []


def test_fixed_work_stays_and_new_work_waits_for_now():
    overrun = replace(ROWS[0], end=17)  # a fact, although the shop says otherwise
    shop = replace(SHOP, replan=Replan(ROWS, (overrun,), now=18, machine_change=7))
    assert rules((overrun, *ROWS[1:]), shop, stability=0) == []
    assert rules((overrun, *moved(3, 5)[1:]), shop, stability=5) == []
    assert ("fixed work", overrun.label) in rules(ROWS, shop)
    assert rules((overrun, *moved(1, -1)[1:]), shop) == [("the past", ROWS[1].label)]
    assert rules((overrun, *changed(3, machine="Saw", end=64)[1:]), shop, stability=7) == []


def test_rows_of_zero_length_may_be_listed_in_any_order():
    jobs = tuple(Job(name, (Operation(name, ((0, 0.0),)),)) for name in "abc")
    table = SetupTable(("a", "b", "c"), [9, 0, 9], [[9, 9, 9], [9, 9, 0], [0, 9, 9]])
    shop = Shop("ties", (Machine("M"),), jobs, (table,))
    for rows in itertools.permutations(Row(name, 1, 1, 1, "M", 0, 0, 0) for name in "abc"):
        assert rules(rows, shop) == []
        assert rules(rows, replace(shop, setups=(replace(table, initial=[0, 9, 9]),)))[0][0] == "setup time"


def test_no_operation_of_an_earliest_schedule_can_start_sooner():
    features = [name for name in FEATURES if name != "zeros"]
    for seed in range(150):
        shop = random_shop(seed, features=[*features, *EXTRAS] if seed % 2 else features)
        shop = with_hours(shop, seed) if seed % 3 == 0 else shop
        tables, _, chromosomes = random_chromosomes(shop, 1, seed, delays=False)
        rows = list(schedule_of(tables, shop, chromosomes).operations)
        row = rows.pop(random.Random(seed).randrange(len(rows)))
        sooner = replace(row, setup_start=row.setup_start - 0.01, start=row.start - 0.01, end=row.end - 0.01)
        assert rules([*rows, sooner], shop), seed
