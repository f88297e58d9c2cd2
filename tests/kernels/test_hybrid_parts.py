import random

import numpy as np
import pytest

from fjsp_mpi._kernels.core import pareto_archive, rng
from fjsp_mpi._kernels.decoding import decoder
from fjsp_mpi._kernels.hybrid import dispatching, path_relinking
from fjsp_mpi._kernels.local_search import annealing, annealing_moves
from fjsp_mpi.model.verifier import verify
from fjsp_mpi.search.to_schedule import schedule_of
from tests import oracle
from tests.islands import random_chromosomes
from tests.shops import FEATURES, random_shop, with_hours


def assert_valid(tables, shop, chromosome):
    assert oracle.is_feasible(shop, chromosome["order"].tolist()), shop.name
    assert (chromosome["choice"] < tables.arrays["genes"]["options"]).all(), shop.name
    assert verify(shop, schedule_of(tables, shop, chromosome)) == [], shop.name


@pytest.mark.parametrize("edit", annealing_moves.NAMES)
def test_each_edit_keeps_schedules_valid_and_partial_decoding_exact(edit):
    evaluations = improved = 0
    for seed in range(40):
        shop = random_shop(seed, jobs=8, features=FEATURES if seed % 2 else None)
        shop = with_hours(shop, seed) if seed % 5 == 0 else shop
        tables, kernel_tables, chromosomes = random_chromosomes(shop, 1, seed)
        before = sum(schedule_of(tables, shop, chromosomes).objectives.values())
        odds = {name: float(name == edit) for name in annealing_moves.NAMES}
        search = annealing.Annealer(
            kernel_tables, rng.Stream(seed, 0), pareto_archive.ParetoArchive(kernel_tables, [], 0), odds, 31
        )
        search.set_weights([1] * 15)
        search.checking = True
        search.improve(chromosomes, 200_000, 0.3)
        assert search.mismatches == 0, seed
        assert_valid(tables, shop, chromosomes[0])
        assert chromosomes["fitness"][0] == pytest.approx(
            sum(schedule_of(tables, shop, chromosomes).objectives.values())
        )
        assert chromosomes["fitness"][0] <= before + 1e-6
        evaluations += search.evaluations
        improved += chromosomes["fitness"][0] < before - 1e-6
    assert evaluations > 500
    assert improved >= 5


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
        kernel, parents = path_relinking.Relinker(kernel_tables, rng.Stream(seed, 0)), pair.copy()
        assert kernel.between(parents[[0, 0]]) == 0
        assert kernel.between(parents) == kernel.between(parents[[1, 0]])
        kernel.apply(pair, 0.3)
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
