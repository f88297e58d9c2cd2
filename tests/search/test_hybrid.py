import random
from dataclasses import dataclass, replace

import pytest

from fjsp_mpi.formats import load_shop
from fjsp_mpi.generator.random_shop import generate_preset
from fjsp_mpi.model.objectives import OBJECTIVES
from fjsp_mpi.model.settings import Settings
from fjsp_mpi.model.shop import Calendar, Job, Machine, Operation, Shop
from fjsp_mpi.model.verifier import verify
from fjsp_mpi.search import hybrid_methods
from fjsp_mpi.search.tables import build_tables
from fjsp_mpi.search.to_schedule import schedule_of
from tests.islands import new_island
from tests.shops import DATA, mixed_shop, random_shop, with_hours

MAKESPAN = Settings(objectives={"makespan": 1})


def work_by_method(shop, generations, **changes):
    _, island = new_island(shop, generations=generations, stop_at_bound=False, **changes)
    island.evolve(generations)
    rows = island.move_statistics()
    return {row["name"].decode(): row["work"] for row in rows[rows["kind"] == b"method"]}


def test_a_flow_line_of_identical_machines_goes_to_list_annealing():
    draw = random.Random(1)

    def operation(stage):
        time = float(draw.randint(1, 99))
        return Operation("a", tuple((4 * stage + machine, time) for machine in range(4)))

    jobs = tuple(Job(f"J{number}", tuple(map(operation, range(6)))) for number in range(50))
    work = work_by_method(Shop("line", tuple(Machine(f"M{n}") for n in range(24)), jobs, (None,) * 24), 60)
    assert work["list_annealing"] > 0.5 * sum(work.values())


def test_the_makespan_of_a_job_shop_goes_to_tabu_search():
    draw = random.Random(1)
    routes = [
        [Operation("a", ((m, float(draw.randint(1, 99))),)) for m in draw.sample(range(10), 10)]
        for _ in range(12)
    ]
    jobs = tuple(Job(f"J{number}", tuple(route)) for number, route in enumerate(routes))
    work = work_by_method(Shop("shop", tuple(Machine(f"M{n}") for n in range(10)), jobs, (None,) * 10), 60)
    assert work["list_annealing"] == 0
    assert work["tabu_search"] > 0.8 * sum(work.values())


def test_a_new_feature_is_left_to_the_annealing():
    @dataclass(frozen=True)
    class WithNewRule(Job):
        max_wait: float | None = None

    shop = random_shop(1, features=["lags"])
    for max_wait, is_supported in ((None, True), (0, False)):
        tables = build_tables(
            replace(shop, jobs=(WithNewRule("J", shop.jobs[0].operations, max_wait=max_wait),))
        )
        assert hybrid_methods.suits_tabu_search(["makespan"], tables) == is_supported
        assert hybrid_methods.tabu_is_exact(["makespan"], tables) == is_supported
        assert hybrid_methods.suits_list_annealing(["makespan"], tables) == is_supported


@pytest.mark.parametrize(
    ("step", "calendar", "is_exact"),
    [
        ({}, "days", True),
        ({"interruptible": False}, "days", False),
        ({"lag": 5}, "days", False),
        ({}, None, False),
    ],
)
def test_tabu_search_is_exact_in_a_shop_that_pauses_as_one(step, calendar, is_exact):
    operation = replace(Operation("a", ((0, 10.0), (1, 10.0)), interruptible=True), **step)
    machines = (Machine("A", calendar="days"), Machine("B", calendar=calendar))
    days = Calendar("days", ((0.0, 480.0),))
    shop = Shop(
        "s", machines, (Job("J", (operation,)),), (None, None), time_unit="minutes", calendars=(days,)
    )
    assert hybrid_methods.tabu_is_exact(["makespan"], build_tables(shop)) == is_exact


def test_only_a_search_that_times_work_has_holds():
    def has_holds(shop, **changes):
        return new_island(shop, generations=0, **changes)[0].has_holds

    shop = load_shop(DATA / "assembly.yaml")
    assert has_holds(shop)
    assert has_holds(generate_preset("setups-20x10", 1), objectives=["total_job_flowtime"])
    assert not has_holds(shop, algorithm="2sga")
    assert not has_holds(shop, delays=False)
    assert not has_holds(shop, objectives=["total_tardiness"])


def test_whole_runs_keep_their_best_and_every_incremental_value_exact():
    for seed in range(60):
        draw, shop = random.Random(seed), mixed_shop(seed, jobs=7)
        shop = with_hours(shop, seed) if seed % 2 else shop
        objectives = [draw.choice(["makespan", "total_tardiness", "earliness_tardiness"])]
        objectives += draw.sample(OBJECTIVES, draw.randrange(3))
        changes = {"objectives": objectives, "population": draw.choice([2, 5, None]), "stage1_generations": 1}
        tables, island = new_island(shop, generations=8, seed=seed, **changes)
        island._engine.annealer.checking = True  # a mismatch raises
        history = []
        for generation in range(8):
            island.evolve(generation)
            history.append(island.record().best)
        assert history == sorted(history, reverse=True), seed
        assert verify(shop, schedule_of(tables, shop, island.champion())) == [], seed
