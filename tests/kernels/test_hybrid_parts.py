import random

import numpy as np

from fjsp_mpi._kernels.core import rng
from fjsp_mpi._kernels.decoding import decoder
from fjsp_mpi._kernels.hybrid import breeding, dispatching
from fjsp_mpi.model.verifier import verify
from fjsp_mpi.search.to_schedule import schedule_of
from tests import oracle
from tests.islands import random_chromosomes
from tests.shops import random_shop


def assert_valid(tables, shop, chromosome):
    assert oracle.is_feasible(shop, chromosome["order"].tolist()), shop.name
    assert (chromosome["choice"] < tables.arrays["genes"]["options"]).all(), shop.name
    assert verify(shop, schedule_of(tables, shop, chromosome)) == [], shop.name


def test_any_dispatching_rule_builds_a_valid_schedule():
    for seed in range(200):
        choose, shop = random.Random(seed), random_shop(seed, jobs=9)
        tables, kernel_tables, chromosomes = random_chromosomes(shop, 1, seed)
        kernel = dispatching.Dispatcher(kernel_tables, rng.Stream(seed, 0), 31)
        for _ in range(2):
            kernel.apply([choose.choice([0, 1, choose.random()]) for _ in range(10)], chromosomes)
            assert_valid(tables, shop, chromosomes[0])


def test_relinking_keeps_what_both_parents_share_and_lies_between_them():
    from_start = to_guide = apart = 0
    for seed in range(100):
        shop = random_shop(seed, jobs=8)
        tables, kernel_tables, pair = random_chromosomes(shop, 2, seed)
        kernel, parents = breeding.Breeder(kernel_tables, rng.Stream(seed, 0)), pair.copy()
        assert kernel.between(parents[[0, 0]]) == 0
        assert kernel.between(parents) == kernel.between(parents[[1, 0]])
        kernel.apply_relinking(pair, 0.3)
        first, second, child = (np.argsort(each["order"]) for each in (*parents, pair[0]))
        shared = (first[:, None] < first) & (second[:, None] < second)
        assert (child[:, None] < child)[shared].all()
        assert ((pair["choice"][0] == parents["choice"]).any(axis=0)).all()
        apart += kernel.between(parents)
        to_guide += kernel.between(pair)
        pair[1] = parents[0]
        from_start += kernel.between(pair)
        decoder.Decoder(kernel_tables).decode_all(pair)
        assert_valid(tables, shop, pair[0])
    assert 0.15 * apart < from_start < to_guide < apart
