from dataclasses import replace

import pytest
import yaml

from fjsp_mpi.formats import shop_from_mapping
from fjsp_mpi.model.objectives import objective_values
from fjsp_mpi.model.schedule import Schedule
from fjsp_mpi.model.schedule import ScheduledOperation as Row
from fjsp_mpi.model.shop import Replan
from fjsp_mpi.model.verifier import verify

SHOP = shop_from_mapping(
    yaml.safe_load("""
machines: [{name: Lathe, count: 2, cost_rate: 2}, Mill]
resources:
  - {name: Ann, cost_rate: 1, downtime: [[30, 40]]}
  - Bob
  - {name: Setter, cost_rate: 10, downtime: [[100, 110]]}
  - {name: Power, capacity: 10, cost_rate: 0.5}
jobs:
  - name: A
    quantity: 2
    operations:
      - machines: {Lathe: 5}
        setup_time: 4
        cost: 3
        needs:
          - {one_of: [Ann, Bob], during: run}
          - {resource: Setter, during: setup}
          - {resource: Power, amount: 6}
  - name: B
    operations:
      - machines: {Lathe: 8}
        setup_time: 4
        needs:
          - {one_of: [Ann, Bob], during: run}
          - {resource: Setter, during: setup}
          - {resource: Power, amount: 4}
  - name: C
    operations:
      - interruptible: true
        modes:
          - {machine: Mill, time: 6, needs: [Ann]}
          - {machine: Mill, time: 9, needs: [{resource: Power, amount: 5}]}
          - {outsourced: 50, cost: 7}
""")
)
A = Row("A", 1, 1, 2, "Lathe 1", 0, 4, 14, ("Ann", "Setter", "Power"), 1)
B = Row("B", 1, 1, 1, "Lathe 2", 4, 8, 16, ("Bob", "Setter", "Power"), 1)
C = Row("C", 1, 1, 1, "Mill", 27, 27, 43, ("Ann",), 1)  # it pauses while Ann is away


def moved(row, by):
    return replace(row, setup_start=row.setup_start + by, start=row.start + by, end=row.end + by)


def rules(*changed, shop=SHOP):
    rows = {row.job: row for row in (A, B, C, *changed)}
    return [violation.rule for violation in verify(shop, Schedule(tuple(rows.values())))]


@pytest.mark.parametrize(
    "row",
    [
        C,
        replace(C, mode=None),
        Row("C", 1, 1, 1, "Mill", 14, 14, 23, ("Power",)),
        Row("C", 1, 1, 1, "Mill", 14, 14, 20, ("Ann",), 1),
        Row("C", 1, 1, 1, None, 0, 0, 50, (), 3),
        moved(B, 92),  # the setter leaves as the run starts
        replace(moved(B, 6), resources=A.resources),  # its setup needs no operator
    ],
)
def test_valid_schedules(row):
    assert rules(row) == []


@pytest.mark.parametrize(
    ("row", "rule"),
    [
        (replace(B, resources=A.resources), "resource capacity"),
        (moved(B, -1), "resource capacity"),
        (Row("C", 1, 1, 1, "Mill", 13, 13, 22, ("Power",), 2), "resource capacity"),
        (replace(moved(B, 25), resources=A.resources), "resource away"),
        (moved(B, 93), "resource away"),
        (Row("C", 1, 1, 1, "Mill", 35, 35, 46, ("Ann",), 1), "resource away"),
        (replace(C, end=30), "processing time"),
        (replace(C, resources=()), "needs"),
        (replace(C, resources=("Bob",)), "needs"),
        (replace(C, resources=("Ann", "Bob")), "needs"),
        (replace(B, resources=("Setter", "Bob", "Power")), "needs"),
        (replace(C, resources=("Anne",)), "unknown resource"),
        (replace(C, mode=3), "mode"),
        (replace(B, mode=2), "mode"),
        (Row("C", 1, 1, 1, None, 0, 0, 49, (), 3), "lead time"),
    ],
)
def test_each_fault_is_caught(row, rule):
    assert rule in rules(row)


def test_total_cost_and_workload():
    values = objective_values(SHOP, (A, B, C))
    units, machines, people, power = 2 * 3, 2 * (14 + 12), 10 + 16 + 10 * (4 + 4), 0.5 * (6 * 14 + 4 * 12)
    assert values["total_cost"] == units + machines + people + power
    assert values["total_workload"] == 14 + 12 + 6
    claimed = Schedule((A, B, C), {"total_cost": values["total_cost"] + 0.01})
    assert [violation.rule for violation in verify(SHOP, claimed)] == ["objective"]


def test_fixed_rows_may_overlap_each_other_but_hold_against_new_work():
    both = replace(B, resources=A.resources)
    shop = replace(SHOP, replan=Replan((A, both, C), (A, both), now=10))
    assert rules(both, shop=shop) == []
    assert rules(both, Row("C", 1, 1, 1, "Mill", 15, 15, 21, ("Ann",), 1), shop=shop) == ["resource capacity"]
    assert rules(B, shop=shop) == ["fixed work"]
