"""Settles which rows of a plan are fixed, and at what times, in the light of the events."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

from fjsp_mpi.formats.problems import Diagnostics, shown
from fjsp_mpi.model.machine_sequence import close, earlier
from fjsp_mpi.model.schedule import ScheduledOperation
from fjsp_mpi.model.shop import Shop
from fjsp_mpi.plurals import counted
from fjsp_mpi.replanning.events import ActualTime, Breakdown, Events, RowKey
from fjsp_mpi.replanning.message_text import moment, some
from fjsp_mpi.replanning.plan_replay import PlanReplay

_PAUSED = "paused by a breakdown"
_CUT = "cut by a breakdown, to be done again in full"
_DELAYED = "held up, and taken to have begun as soon as possible"
_NOT_BEGUN = "planned to have begun, but held up and so planned anew"
_RELEASED = "released from the frozen period, as the events leave no way to keep the planned start"


class FixedWork:
    """`after` is `before` with the breakdowns as downtime. Contradictions are filed in `diagnostics`."""

    def __init__(
        self,
        before: Shop,
        after: Shop,
        rows: Sequence[ScheduledOperation],
        events: Events,
        at: float,
        diagnostics: Diagnostics,
    ) -> None:
        self._shop, self._events, self._at, self._diagnostics = before, events, at, diagnostics
        self._replay = PlanReplay(before, after, rows)
        self._reported = {actual.key: actual for actual in events.actual_times}
        # What the earlier run took as finished is on record. The rest of the past is only what was planned.
        facts, then = (before.replan.fixed, before.replan.now) if before.replan else ((), 0.0)
        self._on_record = {
            row.key for row in facts if earlier(row.setup_start, then) and not earlier(then, row.end)
        }
        self._causes: dict[RowKey, str] = {}
        """For each row that moved, the `place` of the event that caused it."""
        self._remarks: dict[str, list[tuple[str, str]]] = defaultdict(list)

    def fixed_rows(self, frozen_until: float, cancelled: Collection[str]) -> tuple[ScheduledOperation, ...]:
        """In running order. A detached setup can begin before the work that it waits for. That work is
        then kept as if it were frozen."""
        replay = self._replay
        due_to_begin = (row.key for row in replay.precedence.rows if earlier(row.setup_start, frozen_until))
        kept = replay.precedence.with_all_before(due_to_begin)
        for row in replay.precedence.rows:
            settled = None
            if row.key in self._reported:
                settled = self._as_reported(row, self._reported[row.key])
            elif self._has_begun(row):
                settled = self._as_begun(row)
            elif row.key in kept and row.job not in cancelled:
                settled = self._as_frozen(row)
            if settled is not None:
                replay.add(settled)
        for remark, rows in self._remarks.items():
            if labels := [label for job, label in rows if job not in cancelled]:
                self._diagnostics.note("", f"{counted(len(labels), 'operation')} {remark}: {some(labels)}.")
        return tuple(replay.placed.values())

    def _as_begun(self, row: ScheduledOperation) -> ScheduledOperation | None:
        replay = self._replay
        if not replay.is_supplied(row):
            self._remark(_NOT_BEGUN, row)
            return None
        setup, breakdown = replay.begun_setup(row), self._breakdown_of(row)
        held_up = replay.is_held_up(row) or earlier(replay.planned_setup(row), setup)
        if (row.key in self._on_record and breakdown is None) or not (held_up or breakdown):
            if held_up:
                self._contradiction(self._cause(row), "it would hold up", row)
            return row
        self._causes[row.key] = breakdown.place if breakdown else self._cause(row)
        if breakdown and self._denies_finished_work(breakdown, row, held_up):
            return row
        interrupted = not held_up and breakdown is not None and earlier(row.setup_start, breakdown.begin)
        if interrupted and not replay.operation(row).interruptible:
            self._remark(_CUT, row)
            return None
        pushed = replay.pushed(row, setup, row.setup_start)
        if pushed is None or not self._has_begun(pushed):
            self._remark(_NOT_BEGUN, row)
            return None
        self._remark(_PAUSED if interrupted else _DELAYED, row, f", now ends at {self._moment(pushed.end)}")
        return pushed

    def _as_frozen(self, row: ScheduledOperation) -> ScheduledOperation | None:
        """Its setup may change with the work before it, as long as its start can stay."""
        replay = self._replay
        if replay.is_supplied(row):
            setup = replay.needed_setup(row)
            if close(setup, replay.planned_setup(row)):
                if not replay.is_held_up(row) and not replay.loses_time(row):
                    return row
            else:
                pushed = replay.pushed(row, setup, max(self._at, row.start - setup))
                if pushed and close(pushed.start, row.start) and close(pushed.end, row.end):
                    return replace(row, setup_start=min(pushed.setup_start, row.start))
        self._remark(_RELEASED, row)
        return None

    def _as_reported(self, row: ScheduledOperation, actual: ActualTime) -> ScheduledOperation | None:
        replay, self._causes[row.key] = self._replay, actual.place
        begun = self._reported_beginning(row, actual)
        if begun is None:
            return None
        length = replay.planned_length(row) + actual.extra
        end = replay.after_working(row, begun.start, max(0.0, length)) if actual.end is None else actual.end
        if earlier(end, begun.start) or earlier(length, 0.0):
            self._refuse(actual, row, f"would end before it starts, at {self._moment(begun.start)}")
        elif row.key in self._on_record and not close(end, row.end):
            self._contradiction(actual.place, "it would change", row)
        for breakdown in self._events.breakdowns:
            inside = earlier(breakdown.begin, end) and earlier(end, breakdown.end)
            if breakdown.machine == row.machine and inside:
                self._refuse(actual, row, f"would end during the breakdown at {breakdown.place}")
        return replace(begun, end=max(end, begun.start))

    def _reported_beginning(self, row: ScheduledOperation, actual: ActualTime) -> ScheduledOperation | None:
        replay, begun = self._replay, None
        if not self._has_begun(row):
            planned = f"is planned to begin at {self._moment(row.setup_start)}"
            self._refuse(actual, row, f"{planned}, so it has not begun by {self._moment(self._at)}")
            return None
        if replay.is_supplied(row):
            breakdown = self._breakdown_of(row)
            waited = replay.is_held_up(row) or (breakdown and not earlier(row.setup_start, breakdown.begin))
            begun = replay.pushed(row, replay.planned_setup(row), row.setup_start) if waited else row
        if begun is None or not self._has_begun(begun):
            self._refuse(
                actual, row, f"cannot have begun by {self._moment(self._at)}, given the other events"
            )
            return None
        return begun

    def _denies_finished_work(self, breakdown: Breakdown, row: ScheduledOperation, held_up: bool) -> bool:
        """A breakdown that still lasts shows that the work was not done. One that is over does not tell."""
        if row.key in self._on_record:
            self._contradiction(breakdown.place, "the breakdown overlaps", row)
            return True
        if held_up or not earlier(breakdown.end, self._at) or earlier(self._at, row.end):
            return False
        self._diagnostics.problem(
            breakdown.place,
            f"the breakdown of {shown(row.machine)} is over, and overlaps finished work: {self._span(row)}. "
            "Correct its times, give that work's real end under actual_times, or reschedule at the "
            f"breakdown's beginning, {self._moment(breakdown.begin)}.",
        )
        return True

    def _breakdown_of(self, row: ScheduledOperation) -> Breakdown | None:
        """The first that takes time from the row."""
        if not self._replay.loses_time(row):
            return None
        own = [each for each in self._events.breakdowns if each.machine == row.machine]
        overlapping = [each for each in own if earlier(row.setup_start, each.end)]
        return min(overlapping or own, key=lambda each: each.begin)

    def _cause(self, row: ScheduledOperation) -> str:
        return next((self._causes[key] for key in self._replay.awaited(row) if key in self._causes), "")

    def _has_begun(self, row: ScheduledOperation) -> bool:
        return earlier(row.setup_start, self._at)

    def _remark(self, remark: str, row: ScheduledOperation, detail: str = "") -> None:
        self._remarks[remark].append((row.job, row.label + detail))

    def _refuse(self, actual: ActualTime, row: ScheduledOperation, why: str) -> None:
        self._diagnostics.problem(actual.place, f"{row.label} {why}. Correct this event, or remove it.")

    def _contradiction(self, place: str, effect: str, row: ScheduledOperation) -> None:
        self._diagnostics.problem(
            place,
            f"{effect} work that the earlier run records as finished: {self._span(row)}. "
            "Correct this event, or reschedule the run before that one.",
        )

    def _span(self, row: ScheduledOperation) -> str:
        return f"{row.label}, from {self._moment(row.setup_start)} to {self._moment(row.end)}"

    def _moment(self, time: float) -> str:
        return moment(self._shop, time)
