from dataclasses import dataclass, replace

import numpy as np
import pytest

from fjsp_mpi._kernels.core import shop as shop_kernel
from fjsp_mpi._kernels.decoding import decoder, plain_decoder
from fjsp_mpi.model.objectives import OBJECTIVES, objective_values
from fjsp_mpi.model.shop import Job
from fjsp_mpi.model.verifier import verify
from fjsp_mpi.search.island import kernel_path
from fjsp_mpi.search.tables import build_tables
from fjsp_mpi.search.to_schedule import schedule_of
from tests import oracle
from tests.islands import random_chromosomes
from tests.shops import mixed_shop, random_shop, with_hours

PLAIN_FEATURES = ("setups", "lags", "releases", "quantities", "zeros")


@pytest.mark.parametrize("greedy", [False, True])
def test_kernels_oracle_and_verifier_agree(greedy):
    for seed in range(300):
        shop = mixed_shop(seed)
        tables, kernel_tables, chromosomes = random_chromosomes(shop, 3, seed)
        expected = [oracle.decode(shop, chromosome, greedy) for chromosome in chromosomes]
        decoder.Decoder(kernel_tables).decode_all(chromosomes, greedy)
        for chromosome, rows in zip(chromosomes, expected, strict=True):
            assert oracle.is_feasible(shop, chromosome["order"].tolist())
            schedule = schedule_of(tables, shop, chromosome)
            assert verify(shop, schedule) == [], seed
            assert list(schedule.objectives.values()) == chromosome["objectives"].tolist()
            if not (greedy and shop.fractional_sublots):  # the last bit of a size can break a tie
                assert schedule.objectives == pytest.approx(objective_values(shop, rows), abs=1e-6), seed
            assert schedule.objectives == pytest.approx(
                objective_values(shop, oracle.decode(shop, chromosome)), abs=1e-6
            )


@pytest.mark.parametrize("greedy", [False, True])
def test_plain_decoder_gives_the_bits_of_the_full_one(greedy):
    for seed in range(200):
        shop = random_shop(seed, jobs=8, machines=12, features=PLAIN_FEATURES[seed % 2 : 3 + seed % 3])
        shop = with_hours(shop, seed) if seed % 5 < 2 else shop
        _, kernel_tables, full = random_chromosomes(shop, 11, seed, delays=False)
        plain = full.copy()
        decoder.Decoder(kernel_tables).decode_all(full, greedy)
        plain_decoder.PlainDecoder(kernel_tables).decode_all(plain, greedy)
        assert np.array_equal(plain["choice"], full["choice"])
        assert np.array_equal(plain["fitness"], full["objectives"][:, 0])


def test_avx2_and_portable_paths_give_the_same_bits(monkeypatch):
    if not shop_kernel.uses_avx2():
        pytest.skip("this processor has no AVX2")
    flexible = 0
    for seed in range(100):
        shop = random_shop(seed, jobs=8, machines=40, features=["lags", "releases", "zeros"])
        results = []
        for portable in "01":
            monkeypatch.setenv("FJSP_MPI_PORTABLE", portable)
            assert kernel_path() == ("portable" if portable == "1" else "avx2")
            _, kernel_tables, chromosomes = random_chromosomes(shop, 9, seed, delays=False)
            kernel = plain_decoder.PlainDecoder(kernel_tables)
            kernel.decode_all(chromosomes, True)
            results.append(chromosomes.tobytes())
            flexible += kernel.vectorized
        assert results[0] == results[1], seed
    assert 50 < flexible <= 100


def test_every_timing_pass_gives_a_valid_schedule_and_no_worse_due_dates():
    guarded = ("earliness_tardiness", "total_tardiness", "asap_makespan", "asap_total_completion")
    improved = 0
    for seed in range(400):
        shop = mixed_shop(seed)
        tables, _, chromosomes = random_chromosomes(shop, 1, seed)
        earliest = schedule_of(tables, shop, chromosomes).objectives
        flags = chromosomes["timing"][0] = 1 + seed % 31
        shifted = schedule_of(tables, shop, chromosomes)
        assert verify(shop, shifted) == [], seed
        assert all(shifted.objectives[name] <= earliest[name] + 1e-6 for name in guarded), seed
        if flags & 4 or not flags & 2:
            assert shifted.objectives["makespan"] == earliest["makespan"]
        improved += shifted.objectives["earliness_tardiness"] < earliest["earliness_tardiness"]
    assert improved > 20


def test_sizes_add_up_for_extreme_shares():
    for seed in range(150):
        shop = random_shop(seed, features=["sublots"])
        tables, _, chromosomes = random_chromosomes(shop, 1, seed)
        shares = chromosomes["shares"]
        shares[...] = np.random.default_rng(seed).choice([0, 0, 1e-300, 0.5, 1], shares.shape)
        schedule = schedule_of(tables, shop, chromosomes)
        assert verify(shop, schedule) == [], seed
        assert list(schedule.objectives) == list(OBJECTIVES)


def test_a_feature_that_the_plain_decoder_does_not_list_takes_the_general_path():
    @dataclass(frozen=True)
    class WithNewRule(Job):
        max_wait: float | None = None

    shop = random_shop(1, features=["setups", "lags"])
    job = WithNewRule("new", shop.jobs[0].operations)
    assert build_tables(replace(shop, jobs=(job,))).is_plain
    assert not build_tables(replace(shop, jobs=(replace(job, max_wait=0),))).is_plain


@pytest.mark.parametrize("count", [len(OBJECTIVES) - 1, len(OBJECTIVES) + 1, len(OBJECTIVES) + 2])
def test_a_wrong_number_of_weights_is_refused(count):
    _, kernel_tables, _ = random_chromosomes(random_shop(1), 1)
    with pytest.raises(ValueError, match=f"weights, not {count}"):
        decoder.Decoder(kernel_tables).set_weights([1] * count)
