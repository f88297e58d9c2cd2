import random

import numpy as np

from fjsp_mpi._kernels.core import rng
from fjsp_mpi._kernels.decoding import decoder
from fjsp_mpi._kernels.hybrid import breeding, dispatching, rollouts
from fjsp_mpi.generator.random_shop import generate_preset
from fjsp_mpi.model.shop import Job, Machine, Operation, Shop
from fjsp_mpi.model.verifier import verify
from fjsp_mpi.search.to_schedule import schedule_of
from tests import oracle
from tests.islands import random_chromosomes
from tests.kernels.searches import weighted_decoder, weights_of
from tests.shops import mixed_shop, with_hours


def assert_valid(tables, shop, chromosome):
    assert oracle.is_feasible(shop, chromosome["order"].tolist()), shop.name
    assert (chromosome["choice"] < tables.arrays["genes"]["options"]).all(), shop.name
    assert verify(shop, schedule_of(tables, shop, chromosome)) == [], shop.name


def test_any_dispatching_rule_builds_a_valid_schedule():
    for seed in range(200):
        choose, shop = random.Random(seed), mixed_shop(seed, jobs=9)
        tables, kernel_tables, chromosomes = random_chromosomes(shop, 1, seed)
        kernel = dispatching.Dispatcher(kernel_tables, rng.Stream(seed, 0), 31)
        for _ in range(2):
            kernel.apply([choose.choice([0, 1, choose.random()]) for _ in range(10)], chromosomes)
            assert_valid(tables, shop, chromosomes[0])


def test_weighed_jobs_are_dispatched_by_smiths_rule():
    lengths, priorities = (2.0, 3.0, 8.0, 5.0), (1, 3, 16, 1)
    jobs = tuple(Job(f"J{length}", (Operation("a", ((0, length),)),)) for length in lengths)
    _, kernel_tables, chromosomes = random_chromosomes(Shop("s", (Machine("M"),), jobs, (None,)), 1)
    kernel = dispatching.Dispatcher(kernel_tables, rng.Stream(0, 0))
    shortest_first = [0, 0, 0.5, 0, 0, 0, 0, 1, 0, 0]
    kernel.apply(shortest_first, chromosomes)
    assert chromosomes["order"][0].tolist() == [0, 1, 3, 2]
    kernel.weigh_jobs(priorities)
    kernel.apply(shortest_first, chromosomes)
    assert chromosomes["order"][0].tolist() == [2, 1, 0, 3]


def test_relinking_keeps_what_both_parents_share_and_lies_between_them():
    from_start = to_guide = apart = 0
    for seed in range(100):
        shop = mixed_shop(seed, jobs=8)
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


def test_dispatching_the_rest_keeps_the_beginning():
    for seed in range(200):
        choose, shop = random.Random(seed), mixed_shop(seed, jobs=9)
        shop = with_hours(shop, seed) if seed % 3 == 0 else shop
        tables, kernel_tables, chromosomes = random_chromosomes(shop, 1, seed, delays=False)
        full = decoder.Decoder(kernel_tables)
        full.decode_all(chromosomes)
        sizes, _, _, ends = (array.copy() for array in full.times())
        kept = choose.randrange(tables.gene_count)
        genes = [
            gene for gene in chromosomes["order"][0, :kept] if sizes[tables.arrays["genes"]["lot"][gene]]
        ]
        kernel = dispatching.Dispatcher(kernel_tables, rng.Stream(seed, 0))
        kernel.apply([choose.random() for _ in range(10)], chromosomes, kept)
        assert_valid(tables, shop, chromosomes[0])
        full.decode_all(chromosomes)
        assert (full.times()[0] == sizes).all(), seed
        assert (full.times()[3][genes] == ends[genes]).all(), seed


def test_rollouts_beat_as_many_fresh_schedules_of_the_same_rule():
    shop, rule, wins = generate_preset("setups-20x10", 5), [0.4] * 10, 0
    for seed in range(5):
        tables, kernel_tables, swept = random_chromosomes(shop, 1, seed, delays=False)
        full = weighted_decoder(kernel_tables, weights_of(shop, makespan=1))
        dispatcher = dispatching.Dispatcher(kernel_tables, rng.Stream(seed, 0))
        search = rollouts.Rollouts(kernel_tables, rng.Stream(seed, 1), full, dispatcher)
        search.improve(swept, rule, 20_000_000)
        assert_valid(tables, shop, swept[0])
        fresh = np.zeros(search.evaluations, tables.chromosome)
        for index in range(len(fresh)):
            dispatcher.apply(rule, fresh[index:])
        full.decode_all(fresh)
        wins += swept["fitness"][0] < fresh["fitness"].min()
    assert wins >= 4


def test_job_crossover_takes_each_job_whole_from_one_parent():
    from_guide = jobs = 0
    for seed in range(100):
        shop = mixed_shop(seed, jobs=8)
        tables, kernel_tables, pair = random_chromosomes(shop, 2, seed)
        parents = pair.copy()
        breeding.Breeder(kernel_tables, rng.Stream(seed, 0)).apply_job_crossover(pair, 0.5, seed % 2)
        assert_valid(tables, shop, pair[0])
        for job in range(len(shop.jobs)):
            genes = tables.arrays["genes"]["job"] == job
            first, second = (pair["choice"][0, genes] == parents["choice"][:, genes]).all(axis=1)
            assert first or second, seed
            from_guide, jobs = from_guide + (not first), jobs + (first != second)
    assert 0.35 * jobs < from_guide < 0.65 * jobs
