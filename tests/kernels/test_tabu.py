import math

from fjsp_mpi._kernels.core import rng
from fjsp_mpi._kernels.local_search import tabu
from fjsp_mpi.model.bounds import makespan_lower_bound
from fjsp_mpi.model.shop import Job, Machine, Operation, Shop
from fjsp_mpi.model.verifier import verify
from fjsp_mpi.search.to_schedule import schedule_of
from tests import oracle
from tests.islands import random_chromosomes
from tests.kernels.searches import weighted_decoder, weights_of
from tests.shops import FEATURES, mixed_shop, with_hours


def test_every_incremental_value_equals_a_full_evaluation():
    moves = improved = 0
    for seed in range(400):
        shop = mixed_shop(seed, jobs=7, machines=4, operations=5)
        tables, kernel_tables, chromosomes = random_chromosomes(shop, 1, seed, delays=False)
        before = schedule_of(tables, shop, chromosomes).objectives["makespan"]
        full = weighted_decoder(kernel_tables, weights_of(shop, makespan=1))
        search = tabu.Tabu(kernel_tables, rng.Stream(seed, 0), full)
        search.checking = True
        search.improve(chromosomes, 200_000, bias=seed % 3 / 2)
        assert search.mismatches == 0, seed
        assert oracle.is_feasible(shop, chromosomes["order"][0].tolist()), seed
        schedule = schedule_of(tables, shop, chromosomes)
        assert verify(shop, schedule) == [], seed
        assert makespan_lower_bound(shop) - 1e-6 <= schedule.objectives["makespan"] <= before + 1e-6, seed
        moves += search.evaluations
        improved += schedule.objectives["makespan"] < before
    assert moves > 50_000
    assert improved > 250


def test_with_due_dates_it_minimises_the_largest_lateness():
    """The makespan is 60 in any order, but only the order of the due dates leaves no job late."""
    dues = [60.0, 10.0, 40.0, math.inf, 20.0, 30.0]
    jobs = [
        Job(f"J{due}", (Operation("a", ((0, 10.0),)),), due=due if due < math.inf else None) for due in dues
    ]
    shop = Shop("one machine", (Machine("M"),), tuple(jobs), (None,))
    for seed in range(10):
        _, kernel_tables, chromosomes = random_chromosomes(shop, 1, seed, delays=False)
        full = weighted_decoder(kernel_tables, weights_of(shop, total_tardiness=1))
        tabu.Tabu(kernel_tables, rng.Stream(seed, 0), full, dues).improve(chromosomes, 200_000)
        assert chromosomes["fitness"][0] == 0


def test_deliveries_and_open_time_keep_every_incremental_value_exact():
    moves = 0
    for seed in range(150):
        shop = mixed_shop(seed, jobs=7, features=FEATURES)
        shop = with_hours(shop, seed) if seed % 2 else shop
        tables, kernel_tables, chromosomes = random_chromosomes(shop, 1, seed, delays=False)
        before = schedule_of(tables, shop, chromosomes).objectives["total_tardiness"]
        full = weighted_decoder(kernel_tables, weights_of(shop, total_tardiness=1))
        dues = [math.inf if job.due is None else job.due / 4 for job in shop.jobs]
        search = tabu.Tabu(kernel_tables, rng.Stream(seed, 0), full, dues)
        search.checking = True
        search.improve(chromosomes, 100_000)
        assert search.mismatches == 0, seed
        schedule = schedule_of(tables, shop, chromosomes)
        assert verify(shop, schedule) == [], seed
        assert schedule.objectives["total_tardiness"] <= before + 1e-6, seed
        moves += search.evaluations
    assert moves > 5000
