"""The layout of a Gantt chart, worked out once for the plots and the report.

Heights are in lanes and count downwards from the top.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby

from fjsp_mpi.errors import InputError, suggestion
from fjsp_mpi.model.hours import merged
from fjsp_mpi.model.machine_sequence import earlier
from fjsp_mpi.model.schedule import ScheduledOperation
from fjsp_mpi.model.shop import Span
from fjsp_mpi.report.formatting import job_label, machine_label
from fjsp_mpi.report.plan import JobOutcome, Plan

VIEWS = ("machine", "job")

# Light enough for black labels. Grey is kept for setups, and a strong red for lateness.
PALETTE = (
    *("#77aadd", "#f4a261", "#44bb99", "#eedd88", "#c39bd3", "#99ddff", "#ffaabb", "#bbcc33", "#c9a27e"),
    *("#8f97e8", "#a8e0c0", "#e687c0", "#e0b420", "#4fc3d0", "#ffd2b0", "#7fb85f", "#dcc8f5", "#d9897b"),
    *("#d4eb9a", "#b5c9ee"),
)
SETUP, OUTSOURCED, BUSY, LATE, INK = "#666c75", "#ffffff", "#d5d8dc", "#c1121f", "#1d232b"
CLOSED, FIXED, NOW = "#e9e2d3", "#27364d", "#0050a0"
SHADES = {"closed": CLOSED, "fixed": FIXED, "pause": CLOSED, "link": INK}
"""In drawing order; the bars come after the first. A pause covers its bar, and a link spans the pause."""

_BAR = 0.76
_MOST_SHARED_LANES = 6


@dataclass(frozen=True, slots=True)
class Lane:
    label: str
    top: float
    height: float

    @property
    def middle(self) -> float:
        return self.top + self.height / 2


@dataclass(frozen=True, slots=True)
class Bar:
    """`hue` is the index of its job or machine. It is None if cancelled and, by job, if outsourced."""

    row: ScheduledOperation
    top: float
    height: float
    hue: int | None
    label: str


@dataclass(frozen=True, slots=True)
class Mark:
    """`kind` is "release", "due" or "late": a due date that the job misses."""

    kind: str
    time: float
    lane: Lane
    outcome: JobOutcome


@dataclass(frozen=True, slots=True)
class Shade:
    """A plain box. It fades when a job other than `job` is highlighted."""

    begin: float
    end: float
    top: float
    height: float
    job: str | None = None


@dataclass
class Layout:
    view: str
    hues: list[str]
    """The names that the colours stand for."""
    lanes: list[Lane] = field(default_factory=list)
    bars: list[Bar] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    busy: list[tuple[Lane, float]] = field(default_factory=list)
    """Machines that are taken until their release."""
    shades: dict[str, list[Shade]] = field(default_factory=lambda: {kind: [] for kind in SHADES})

    @property
    def height(self) -> float:
        return self.lanes[-1].top + self.lanes[-1].height if self.lanes else 0.0

    def add_lane(self, label: str, height: float = 1.0) -> Lane:
        self.lanes.append(lane := Lane(label, self.height, height))
        return lane

    def setup_band(self, bar: Bar) -> tuple[float, float]:
        """Top and height. A detached setup can run beside the job's previous operation, so by job it
        goes in the gap below the bars."""
        if self.view == "machine":
            return bar.top + bar.height / 4, bar.height / 2
        return bar.top + bar.height, bar.height * 0.2


def layout_of(plan: Plan, view: str) -> Layout:
    if view not in VIEWS:
        raise InputError(f'unknown view "{view}". {suggestion(str(view), VIEWS)}')
    layout = _by_machine(plan) if view == "machine" else _by_job(plan)
    for bar in layout.bars:
        _shade_bar(layout, plan, bar)
    return layout


def longest_stretch(plan: Plan, row: ScheduledOperation) -> Span:
    """The longest span of the row's processing without a pause. Its label goes there."""
    return max(
        _between(plan.pauses(row, row.start, row.end), row.start, row.end), key=lambda at: at[1] - at[0]
    )


def shade_label(view: str, kind: str) -> str | None:
    closed = "Closed" if view == "machine" else "All machines closed"
    return {"closed": closed, "fixed": "Fixed work (dark top)", "link": "Paused"}.get(kind)


def colour_of(hue: int | None) -> str:
    return OUTSOURCED if hue is None else PALETTE[hue % len(PALETTE)]


def time_span(plan: Plan) -> tuple[float, float]:
    """The times to show. A long empty start and far due dates would squeeze the work, so they are cut."""
    first = min(row.setup_start for row in plan.rows)
    last = max(plan.now or 0.0, *(row.end for row in plan.rows))
    begin = first if last > first > last / 2 else 0.0
    length = last - begin or 1.0
    dues = (outcome.job.due for outcome in plan.outcomes if outcome.job.due is not None)
    end = max([begin + length, *(due for due in dues if due <= begin + 1.5 * length)])
    return begin, end + 0.015 * length


def _by_machine(plan: Plan) -> Layout:
    layout = Layout("machine", [job.name for job in plan.shop.jobs])
    split = {outcome.job.name for outcome in plan.outcomes if outcome.sublots > 1}

    def add_bar(row: ScheduledOperation, lane: Lane, track: int = 0, tracks: int = 1) -> None:
        label = f"{row.job}·{row.sublot}" if row.job in split else row.job
        job = plan.job_index[row.job]
        hue = None if plan.shop.jobs[job].cancelled else job
        layout.bars.append(Bar(row, *_band(lane, track, tracks), hue, label))

    marks = [(kind, time, outcome) for outcome in plan.outcomes for kind, time in _moments(outcome)]
    for label, kinds in (("Job release", ("release",)), ("Due", ("due", "late"))):
        if chosen := [mark for mark in marks if mark[0] in kinds]:
            lane = layout.add_lane(label, 0.8)
            layout.marks += [Mark(kind, time, lane, outcome) for kind, time, outcome in chosen]
    lane_hours = {}
    for machine in plan.shop.machines:
        lane = layout.add_lane(machine_label(machine))
        lane_hours[lane] = plan.hours[machine.name]
        if machine.release > 0:
            layout.busy.append((lane, machine.release))
        for row, _ in plan.sequences[machine.name]:
            add_bar(row, lane)
    span = _shaded_span(plan)
    for hours, alike in groupby(lane_hours, key=lane_hours.__getitem__):
        tops = [lane.top for lane in alike]
        layout.shades["closed"] += [
            Shade(*_within(at, span), tops[0], len(tops)) for at in hours.closed(*span)
        ]
    if away := [row for row, _ in plan.sequences[None]]:
        tracks = _tracks(away)
        count = max(tracks) + 1
        lane = layout.add_lane("Outsourced", max(1.0, min(0.7 * count, _MOST_SHARED_LANES)))
        for row, track in zip(away, tracks, strict=True):
            add_bar(row, lane, track, count)
    return layout


def _by_job(plan: Plan) -> Layout:
    layout = Layout("job", [machine.name for machine in plan.shop.machines])
    hues = {name: index for index, name in enumerate(layout.hues)}
    sublots: dict[str, dict[int, list[ScheduledOperation]]] = defaultdict(lambda: defaultdict(list))
    for row in plan.rows:
        sublots[row.job][row.sublot].append(row)
    outcomes = {outcome.job.name: outcome for outcome in plan.outcomes}
    for job, routes in sublots.items():
        label = job_label(outcomes[job].job) if job in outcomes else f"{job} (cancelled)"
        lane = layout.add_lane(label, max(1.0, min(0.7 * len(routes), _MOST_SHARED_LANES)))
        if job in outcomes:
            layout.marks += [Mark(kind, time, lane, outcomes[job]) for kind, time in _moments(outcomes[job])]
        for track, route in enumerate(routes.values()):
            for row in route:
                hue = hues.get(row.machine or "") if job in outcomes else None
                layout.bars.append(Bar(row, *_band(lane, track, len(routes)), hue, row.machine or ""))
    layout.shades["closed"] = [Shade(*span, 0, layout.height) for span in _all_closed(plan)]
    return layout


def _shaded_span(plan: Plan) -> Span:
    """Shifts go on for ever. They are drawn somewhat past the work, for readers who zoom out."""
    begin, end = time_span(plan)
    return max(0.0, 2 * begin - end), 2 * end - begin


def _all_closed(plan: Plan) -> list[Span]:
    """When no machine at all is open."""
    span = _shaded_span(plan)
    opened = [at for hours in set(plan.hours.values()) for at in _between(hours.closed(*span), *span)]
    return [at for at in _between(merged(opened), *span) if earlier(*at)] if plan.hours else []


def _shade_bar(layout: Layout, plan: Plan, bar: Bar) -> None:
    row, shades = bar.row, layout.shades
    if row.key in plan.fixed:
        shades["fixed"].append(Shade(row.start, row.end, bar.top, 0.13 * bar.height, row.job))
    parts = ((row.setup_start, row.start, *layout.setup_band(bar)), (row.start, row.end, bar.top, bar.height))
    for begin, end, top, height in parts:
        for pause in plan.pauses(row, begin, end):
            shades["pause"].append(Shade(*pause, top - 0.04 * bar.height, height + 0.08 * bar.height))
            shades["link"].append(
                Shade(*pause, top + height / 2 - 0.03 * bar.height, 0.06 * bar.height, row.job)
            )


def _within(span: Span, limits: Span) -> Span:
    return max(span[0], limits[0]), min(span[1], limits[1])


def _between(spans: list[Span], begin: float, end: float) -> list[Span]:
    """The gaps that sorted spans leave from `begin` to `end`. A gap may be empty or reversed."""
    return list(zip([begin, *(to for _, to in spans)], [*(since for since, _ in spans), end], strict=True))


def _moments(outcome: JobOutcome) -> Iterator[tuple[str, float]]:
    if outcome.job.release > 0:
        yield "release", outcome.job.release
    if outcome.job.due is not None:
        yield "late" if outcome.is_late else "due", outcome.job.due


def _band(lane: Lane, track: int, tracks: int) -> tuple[float, float]:
    margin = 0.04
    pitch = (lane.height - 2 * margin) / tracks
    return lane.top + margin + pitch * (track + (1 - _BAR) / 2), pitch * _BAR


def _tracks(rows: list[ScheduledOperation]) -> list[int]:
    """For rows in order of their starts, the first track that is free, so that none hides another."""
    free: list[int] = []
    taken: list[tuple[float, int]] = []
    tracks = []
    for row in rows:
        while taken and not earlier(row.start, taken[0][0]):
            heapq.heappush(free, heapq.heappop(taken)[1])
        tracks.append(heapq.heappop(free) if free else len(taken))
        heapq.heappush(taken, (row.end, tracks[-1]))
    return tracks
