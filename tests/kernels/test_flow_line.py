import random
from dataclasses import replace

import pytest

from fjsp_mpi._kernels.core import rng
from fjsp_mpi._kernels.local_search import flow_line, list_annealing
from fjsp_mpi.model.shop import Job, Machine, Operation, Shop
from fjsp_mpi.model.verifier import verify
from fjsp_mpi.search.to_schedule import schedule_of
from tests import oracle
from tests.islands import random_chromosomes
from tests.kernels.searches import annealer, fitness_of, weighted_decoder, weights_of
from tests.shops import FEATURES, mixed_shop, with_hours


def shop_of(*routes):
    """Each step of a route is a string of machine letters, with one time for all of them."""
    jobs = tuple(
        Job(
            f"J{number}",
            tuple(Operation("a", tuple(("ABCDEF".index(m), time) for m in step)) for step, time in route),
        )
        for number, route in enumerate(routes)
    )
    return Shop("line", tuple(map(Machine, "ABCDEF")), jobs, (None,) * 6)


def lister(kernel_tables, weights, seed):
    full, costs = weighted_decoder(kernel_tables, weights), annealer(kernel_tables, weights).costs
    return list_annealing.ListAnnealer(kernel_tables, rng.Stream(seed, 0), full, costs)


@pytest.mark.parametrize(
    ("routes", "stages"),
    [
        (["AB C DE", "A C E"], 3),
        (["E C A", "E A"], 3),  # a route may skip a stage
        (["AB C", "C A"], 0),  # they cross
        (["A C B", "AB"], 0),  # A and B are one stage, which the first route visits twice
        (["AB", "BC"], 1),
    ],
)
def test_stages_are_found(routes, stages):
    shop = shop_of(*([(step, 1.0) for step in route.split()] for route in routes))
    assert flow_line.FlowLine(random_chromosomes(shop, 1)[1]).stage_count == stages


def test_two_machines_in_line_reach_the_makespan_of_johnsons_rule():
    for seed in range(10):
        draw = random.Random(seed)
        times = [(float(draw.randint(1, 50)), float(draw.randint(1, 50))) for _ in range(15)]
        first_free = second_free = 0
        for first, second in sorted(times, key=lambda t: (t[0] > t[1], t[0] if t[0] <= t[1] else -t[1])):
            first_free += first
            second_free = max(first_free, second_free) + second
        shop = shop_of(*([("A", first), ("B", second)] for first, second in times))
        _, kernel_tables, chromosomes = random_chromosomes(shop, 1, seed, delays=False)
        lister(kernel_tables, weights_of(shop, makespan=1), seed).improve(chromosomes, 3_000_000, 0.05)
        assert chromosomes["fitness"][0] == second_free, seed


def random_line(seed):
    """A random shop whose every route keeps only operations that lead on through three stages."""
    shop = mixed_shop(
        seed, 8, 6, 6, set(FEATURES) - {"assemblies", "outsourcing", ["setups", "lags"][seed % 2]}
    )

    def route(job):
        last = -1
        for step in job.operations:
            stage = step.machines[0][0] // 2
            if stage > last:
                kept = [at for at, (machine, _) in enumerate(step.machines) if machine // 2 == stage]
                modes = tuple(step.modes[at] for at in kept if step.modes)
                yield replace(step, machines=tuple(step.machines[at] for at in kept), modes=modes)
                last = stage

    shop = replace(shop, jobs=tuple(replace(job, operations=tuple(route(job))) for job in shop.jobs))
    return with_hours(shop, seed) if seed % 3 == 0 else shop


def test_any_flow_line_stays_valid_and_gets_no_worse():
    improved = 0
    for seed in range(150):
        shop = random_line(seed)
        tables, kernel_tables, chromosomes = random_chromosomes(shop, 1, seed, delays=False)
        weights = weights_of(
            shop, makespan=seed % 4 > 0, total_tardiness=1, asap_total_completion=seed % 4 == 0
        )
        before = fitness_of(schedule_of(tables, shop, chromosomes), weights)
        search = lister(kernel_tables, weights, seed)
        assert search.line.stage_count > 0
        search.improve(chromosomes, 200_000, 0.1)
        assert oracle.is_feasible(shop, chromosomes["order"][0].tolist()), seed
        schedule = schedule_of(tables, shop, chromosomes)
        assert verify(shop, schedule) == [], seed
        assert fitness_of(schedule, weights) <= before + 1e-6, seed
        improved += fitness_of(schedule, weights) < before - 1e-6
    assert improved > 90
