import random
from dataclasses import replace

import pytest

import fjsp_mpi
from fjsp_mpi.formats import shop_from_mapping
from fjsp_mpi.model.objectives import objective_values
from fjsp_mpi.model.schedule import Schedule
from fjsp_mpi.model.schedule import ScheduledOperation as Row
from fjsp_mpi.model.shop import Replan
from fjsp_mpi.model.staffing import Staffing
from fjsp_mpi.model.verifier import verify
from fjsp_mpi.replanning.earlier_teams import with_earlier_teams
from fjsp_mpi.search.to_schedule import schedule_of
from tests.islands import random_chromosomes
from tests.shops import DATA, staffed_shop

ANYONE = {"one_of": ["Ann", "Bob"]}


def plan(*names):
    return tuple(Row(job, 1, 1, 1, job, 0, 0, 5, (name,), 1) for job, name in zip("AB", names, strict=False))


def teams(earlier, counts_cost=False, **ann):
    jobs = [{"name": name, "operations": [{"machines": {name: 5}, "needs": ANYONE}]} for name in "AB"]
    data = {"machines": ["A", "B"], "resources": [{"name": "Ann", **ann}, "Bob"], "jobs": jobs}
    shop = replace(shop_from_mapping(data), replan=Replan(earlier))
    restored = with_earlier_teams(shop, Schedule(plan("Bob", "Ann")), counts_cost)
    return [row.resources[0] for row in restored.operations]


def test_a_swap_is_undone_unless_it_is_needed_or_changes_a_cost_that_counts():
    assert teams(plan("Ann", "Bob")) == teams(plan("Ann", "Bob"), cost_rate=1) == ["Ann", "Bob"]
    assert teams(plan("Ann", "Bob"), counts_cost=True, cost_rate=1) == ["Bob", "Ann"]
    assert teams(plan("Ann")) == ["Bob", "Ann"]


def test_a_new_plan_without_events_keeps_everyone_at_their_work(tmp_path):
    run = fjsp_mpi.solve(DATA / "staffed_shop.yaml", generations=6, output=tmp_path / "old.h5")
    settings = {"generations": 6, "objectives": {"stability": 1}}
    new = fjsp_mpi.reschedule(run, 1, config=settings, output=tmp_path / "new.h5")
    assert set(new.best.operations) == set(run.best.operations)


def test_random_plans_stay_valid_and_come_closer():
    restored = 0
    for seed in range(40):
        shop, counts_cost = staffed_shop(seed), bool(seed % 2)
        tables, _, chromosomes = random_chromosomes(shop, 1, seed)
        new, staffing, rng = schedule_of(tables, shop, chromosomes), Staffing(shop), random.Random(seed)
        earlier = []
        for row in new.operations:
            option = rng.choice(staffing.options(row))
            team = tuple(shop.resources[rng.choice(need.one_of)].name for need in option.needs)
            earlier.append(replace(row, resources=team, mode=row.mode and option.mode))
        shop = replace(shop, replan=Replan(tuple(earlier)))
        result = with_earlier_teams(shop, new, counts_cost)
        assert verify(shop, result) == [], seed
        before, after = (objective_values(shop, each.operations) for each in (new, result))
        assert after == pytest.approx(before if counts_cost else before | {"total_cost": after["total_cost"]})
        restored += result.operations != new.operations
    assert restored > 5
