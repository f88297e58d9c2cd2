from collections import Counter
from dataclasses import replace
from itertools import combinations

import pytest

from fjsp_mpi.report.gantt_layout import layout_of, time_span
from fjsp_mpi.report.plan import Plan
from tests.runs import awkward, published, quick, replanned
from tests.shops import FEATURES, HOURS, random_shop

VIEWS = ("machine", "job")


def overlap(first, second):
    return min(first[1], second[1]) - max(first[0], second[0]) > 1e-6


@pytest.mark.parametrize("seed", range(40))
def test_every_row_is_in_its_lane_and_hides_no_other(seed):
    plan = Plan.of(quick(random_shop(seed, features=(*FEATURES, *HOURS) if seed % 2 else None), 1))
    for view in VIEWS:
        layout = layout_of(plan, view)
        assert Counter(bar.row for bar in layout.bars) == Counter(plan.schedule.operations)
        lanes = {lane.label: lane for lane in layout.lanes}
        work, setups = [], []
        for bar in layout.bars:
            lane = lanes[bar.row.job if view == "job" else bar.row.machine or "Outsourced"]
            top, height = layout.setup_band(bar)
            assert lane.top <= bar.top < max(bar.top + bar.height, top + height) <= lane.top + lane.height
            work.append(((bar.row.start, bar.row.end), (bar.top, bar.top + bar.height)))
            setups.append(((bar.row.setup_start, bar.row.start), (top, top + height)))
        pairs = [*combinations(work, 2), *((bar, setup) for bar in work for setup in setups)]
        assert not any(overlap(one[0], other[0]) and overlap(one[1], other[1]) for one, other in pairs)


@pytest.mark.parametrize("view", VIEWS)
def test_due_dates_tell_met_from_missed(view):
    def marks(run):
        return [(mark.kind, mark.time) for mark in layout_of(Plan.of(run), view).marks]

    assert marks(published("assembly")) == [("due", 800)]
    assert marks(awkward()) == [("late", 700)]


@pytest.mark.parametrize(("due", "end"), [(500, 812), (1000, 1012), (50_000, 812)])
def test_a_far_due_date_does_not_squeeze_the_work(due, end):
    plan = Plan.of(published("assembly"))
    shop = replace(plan.shop, jobs=(replace(plan.shop.jobs[0], due=due), *plan.shop.jobs[1:]))
    assert time_span(Plan(shop, plan.schedule)) == (0, end)


def test_closed_periods_pauses_and_fixed_work():
    def spans(view, kind):
        shades = layout_of(Plan.of(replanned()), view).shades[kind]
        return [(shade.begin, shade.end) for shade in shades if shade.begin < 29]

    assert spans("machine", "closed") == [(0, 2), (10, 26), (0, 2), (4, 8), (10, 26)]
    assert spans("job", "closed") == [(0, 2), (10, 26)]  # the saw works while the mill is down
    for view in VIEWS:
        assert spans(view, "pause") == spans(view, "link") == [(10, 26)]
        assert sorted(spans(view, "fixed")) == [(2, 4), (4, 7)]
