from fjsp_mpi._kernels.core import rng
from fjsp_mpi._kernels.decoding import decoder
from fjsp_mpi._kernels.local_search import tabu
from fjsp_mpi.model.bounds import makespan_lower_bound
from fjsp_mpi.model.verifier import verify
from fjsp_mpi.search.to_schedule import schedule_of
from tests import oracle
from tests.islands import random_chromosomes
from tests.shops import random_shop


def test_every_incremental_value_equals_a_full_evaluation():
    moves = improved = 0
    for seed in range(400):
        shop = random_shop(seed, jobs=7, machines=4, operations=5)
        tables, kernel_tables, chromosomes = random_chromosomes(shop, 1, seed, delays=False)
        before = schedule_of(tables, shop, chromosomes).objectives["makespan"]
        full = decoder.Decoder(kernel_tables)
        full.set_weights([1] + [0] * 14)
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
