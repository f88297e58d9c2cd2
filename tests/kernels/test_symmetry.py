from dataclasses import replace

import numpy as np
import pytest

from fjsp_mpi._kernels.decoding import decoder
from fjsp_mpi._kernels.hybrid import symmetry
from fjsp_mpi.model.shop import Job, Machine, Mode, Operation, Shop
from fjsp_mpi.search.tables import build_tables
from tests.islands import random_chromosomes
from tests.shops import mixed_shop

TIMES = ((0, 5.0), (1, 5.0), (2, 5.0))


def three_machines(last=None, **step):
    jobs = [Job(f"J{number}", (Operation("a", TIMES),)) for number in range(8)]
    jobs.append(Job("odd", (replace(Operation("a", TIMES), **step),)))
    return Shop("s", (Machine("A"), Machine("B"), last or Machine("C")), tuple(jobs), (None,) * 3)


@pytest.mark.parametrize(
    ("shop", "twins"),
    [
        (three_machines(), [0, 0, 0]),
        (three_machines(Machine("C", release=1)), [0, 0, 2]),
        (three_machines(Machine("C", downtime=((3.0, 9.0),))), [0, 0, 2]),
        (three_machines(machines=((0, 5.0), (1, 6.0), (2, 5.0))), [0, 1, 0]),
        (three_machines(machines=TIMES[1:]), [0, 1, 1]),
        (three_machines(modes=(Mode(setup_time=2), Mode(), Mode())), [0, 1, 1]),
    ],
)
def test_twins_differ_in_nothing(shop, twins):
    assert build_tables(shop).arrays["twins"].tolist() == twins


def test_a_schedule_with_its_machines_exchanged_is_recognised():
    tables, kernel_tables, pair = random_chromosomes(three_machines(), 2)
    pair["choice"][0] = (pair["choice"][1] + 1) % 3
    symmetry.Symmetry(kernel_tables, tables.arrays["twins"].tolist()).apply(pair)
    assert (pair["choice"][0] == pair["choice"][1]).all()


def test_renumbering_changes_no_time_and_no_objective():
    renumbered = 0
    for seed in range(200):
        tables, kernel_tables, pair = random_chromosomes(mixed_shop(seed, jobs=8), 2, seed)
        full = decoder.Decoder(kernel_tables)
        full.decode_all(pair[:1])
        before, times = pair[0].copy(), [array.copy() for array in full.times()]
        symmetry.Symmetry(kernel_tables, tables.arrays["twins"].tolist()).apply(pair)
        full.decode_all(pair[:1])
        np.testing.assert_array_equal(np.concatenate(full.times()), np.concatenate(times), err_msg=str(seed))
        np.testing.assert_allclose(pair["objectives"][0], before["objectives"], rtol=1e-12, atol=1e-9)
        renumbered += (pair["choice"][0] != before["choice"]).any()
    assert renumbered > 20
