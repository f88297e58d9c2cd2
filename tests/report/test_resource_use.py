"""Loads, costs and lanes of resources."""

from collections import Counter
from dataclasses import replace
from itertools import combinations

import pytest

from fjsp_mpi import InputError
from fjsp_mpi.model.schedule import Schedule, ScheduledOperation
from fjsp_mpi.model.shop import Job, Machine, Need, Operation, Replan, Resource, Shop
from fjsp_mpi.report.costs import cost_totals
from fjsp_mpi.report.formatting import resource_label
from fjsp_mpi.report.gantt_layout import layout_of
from fjsp_mpi.report.plan import Plan
from tests.report.staffed import ANN, SETTER, crowded_run, random_run, small_run
from tests.report.test_gantt_layout import overlap
from tests.runs import published


def drawing_power(capacity, *claims, fixed=False):
    """A claim is (amount, begin, end)."""
    jobs, rows = [], []
    for n, (amount, begin, end) in enumerate(claims):
        jobs.append(Job(f"J{n}", (Operation("a", ((n, end - begin),), needs=(Need((0,), amount),)),)))
        rows.append(ScheduledOperation(f"J{n}", 1, 1, 1, f"M{n}", begin, begin, end, ("Power",)))
    machines = tuple(Machine(row.machine) for row in rows)
    shop = Shop("power", machines, tuple(jobs), (None,) * len(rows), resources=(Resource("Power", capacity),))
    replan = Replan(tuple(rows), tuple(rows)) if fixed else None
    return Plan.checked(replace(shop, replan=replan), Schedule(tuple(rows)))


def slices(plan):
    return [held for _, held in plan.resource_uses[0].stacked()]


def test_an_amount_is_split_only_where_no_free_slice_is_large_enough():
    plan = drawing_power(3, (1, 0, 2), (1, 0.5, 9), (1, 1, 2), (2, 2, 4))
    assert slices(plan) == [[(0, 1)], [(1, 2)], [(2, 3)], [(0, 1), (2, 3)]]
    assert slices(drawing_power(4, (1, 0, 2), (1, 1, 9), (2, 2, 4)))[2] == [(2, 4)]


def test_rounding_makes_no_peak_and_fixed_work_may_exceed_the_capacity():
    assert drawing_power(1, (1, 0, 0.1 + 0.2), (1, 0.3, 1)).resource_uses[0].peak == 1
    plan = drawing_power(1, (1, 0, 2), (1, 1, 3), fixed=True)
    assert (slices(plan), plan.resource_loads[0].utilisation) == ([[(0, 1)], [(1, 2)]], 1)


def test_a_lane_shows_only_the_span_that_is_held_and_the_closed_hours():
    plan = Plan.of(small_run())
    layout = layout_of(plan, "resource")
    assert [lane.label for lane in layout.lanes] == ["Due", ANN, SETTER, "Fixture (capacity 2)"]
    assert [(bar.resource, bar.label, bar.begin, bar.end) for bar in layout.bars] == [
        (ANN, "A", 1, 5),
        (ANN, "B", 5, 12),
        (SETTER, "A", 0, 1),
        ("Fixture", "A", 0, 5),
        ("Fixture", "B", 5, 12),
    ]
    assert [(each.begin, each.end, each.top) for each in layout.shades["closed"]] == [(6, 10, 0.8)]
    pauses = layout_of(plan, "machine").shades["pause"]
    assert [(each.begin, each.end) for each in pauses] == [(6, 10)] * 3  # the mill, Ann and the fixture


def test_many_resources_have_only_their_own_chart_and_none_have_none():
    plan = Plan.of(crowded_run())
    layout = layout_of(plan, "machine")
    assert (len(layout.lanes), layout.note) == (30, "The 90 resources are in the chart by resource.")
    assert len(layout_of(plan, "resource").lanes) == 90
    with pytest.raises(InputError, match="has no resources"):
        layout_of(Plan.of(published("assembly")), "resource")


@pytest.mark.parametrize("seed", range(40))
def test_loads_costs_and_lanes_agree_with_the_rows(seed):
    run = random_run(seed)
    plan, close = Plan.of(run), {"rel": 1e-9, "abs": 1e-6}
    cost = pytest.approx(run.best.objectives["total_cost"], **close)
    assert sum(cost_totals(plan).values()) == cost
    assert sum(map(plan.cost_of, plan.shop.jobs)) == cost
    for row in plan.rows:
        assert (plan.setup_time(row), plan.processing_time(row)) == pytest.approx(
            plan.staffing.worked(row), **close
        )
    layout = layout_of(plan, "machine")
    lanes = {lane.label: lane for lane in layout.lanes}
    for load in plan.resource_loads:
        use, lane = load.use, lanes[resource_label(load.use.resource)]
        assert load.setup + load.processing + load.closed + load.idle == pytest.approx(plan.makespan, **close)
        claims = [claim for claim, _ in use.holdings]
        levels = [sum(c.amount for c in claims if c.begin <= at.begin + 1e-6 < c.end) for at in claims]
        assert use.peak == pytest.approx(max(levels, default=0))
        bars = [bar for bar in layout.bars if bar.resource == use.resource.name]
        drawn, held = Counter(), Counter()
        for bar in bars:
            assert lane.top < bar.top < bar.top + bar.height < lane.top + lane.height
            drawn[bar.row, bar.begin, bar.end] += bar.height / (lane.height - 0.3) * use.resource.capacity
        for claim, row in use.holdings:
            held[row, claim.begin, claim.end] += claim.amount
        assert drawn == pytest.approx(held)
        boxes = [((bar.begin, bar.end), (bar.top, bar.top + bar.height)) for bar in bars]
        assert not any(all(map(overlap, one, other)) for one, other in combinations(boxes, 2))
