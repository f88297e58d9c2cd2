"""The planner on simulated islands, whose speeds and clock the tests set."""

import math
import random

import numpy as np
import pytest

from fjsp_mpi.model.settings import Settings
from fjsp_mpi.solver.checkpoint_timer import CheckpointTimer
from fjsp_mpi.solver.round_planner import RoundPlanner, RoundStatus


def simulate(changes, speeds, bound_at=math.inf):
    """Island 0 reaches the lower bound at generation `bound_at`. `speeds()` are generations per second."""
    settings = Settings().updated({"migration": {"density": 1.0}}).updated(changes)
    planner, now, migrations, marks = RoundPlanner(settings, 3, 1.0), 0.0, [], set()
    progress, last = np.zeros(3), np.array([bound_at, math.inf, math.inf])
    while not (reason := planner.finished(status := RoundStatus(progress // 1, progress >= last, now), 0.0)):
        instruction, edges = planner.plan(status, settings.time_limit or math.inf, len(migrations))
        if edges is not None:
            migrations.append((now, status.generations.tolist()))
        marks.update(instruction.marks(3))
        speed, goal = np.array(speeds()), np.minimum(instruction.until, last)
        then, now = now, min(instruction.ends_at, now + ((goal - progress) / speed).max() + 1e-6)
        progress = np.minimum(goal, progress + speed * (now - then))
    return reason, (progress // 1).tolist(), migrations, sorted(marks)


def erratic(seed):
    rng = random.Random(seed)
    return lambda: [10 ** rng.uniform(0, 3) for _ in range(3)]


@pytest.mark.parametrize("seed", range(5))
def test_a_generation_budget_ignores_the_clock(seed):
    reason, generations, migrations, marks = simulate({"generations": 120}, erratic(seed))
    assert (reason, generations) == ("generations", [120] * 3)
    assert [at for _, at in migrations] == [[30] * 3, [60] * 3, [90] * 3]
    assert marks == [*range(1, 65), *range(66, 121, 2)]


@pytest.mark.parametrize(
    ("interval", "bound_at", "end"), [(30, 47, 60), (30, 60, 60), (10**6, 47, 64), (30, 0, 0)]
)
def test_the_lower_bound_stops_all_at_one_generation(interval, bound_at, end):
    for seed in range(5):
        changes = {"generations": 10**7, "migration": {"interval": interval}}
        assert simulate(changes, erratic(seed), bound_at)[:2] == ("lower_bound", [bound_at, end, end])


def test_under_a_time_limit_fast_islands_do_not_wait():
    reason, generations, migrations, _ = simulate({"time_limit": 10}, lambda: [50, 100, 200])
    assert reason == "time_limit"
    assert generations == pytest.approx([500, 1000, 2000], abs=1)
    gaps = np.diff([np.mean(at) for _, at in migrations])
    assert gaps.min() >= 30 and gaps.mean() < 40


def test_three_hours_of_fast_generations_have_few_migrations_and_records():
    _, _, migrations, marks = simulate({"time_limit": 3 * 3600}, lambda: [5000] * 3)
    assert np.diff([moment for moment, _ in migrations]).min() >= 0.0999
    assert len(migrations) < 1600 and len(marks) < 520


def test_default_checkpoints_back_off_and_keep_to_their_share():
    def moments(cost):
        timer, found = CheckpointTimer(None, 0.0), []
        while timer.due_at < 300:
            found.append(round(timer.due_at))
            timer.note(timer.due_at, timer.due_at + cost)
        return found

    assert moments(0.0) == [5, 10, 20, 40, 80, 140, 200, 260]
    assert moments(1.0) == [5, 106, 207]


def test_a_slow_first_checkpoint_waits_but_not_beyond_a_minute():
    assert [CheckpointTimer(None, 1.0, least_cost=cost).due_at for cost in (0.01, 0.2, 30)] == [6, 21, 61]
    assert CheckpointTimer(2.0, 1.0, least_cost=30).due_at == 1
