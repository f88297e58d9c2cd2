import numpy as np
import pytest

from fjsp_mpi.parallel.migration import arrival_order, draw_matrix


def test_the_extremes_of_density():
    assert len(draw_matrix(0, 0, 5, 0.0)) == len(draw_matrix(0, 0, 5, 5e-324)) == 0
    assert draw_matrix(0, 0, 3, 1.0).tolist() == [[1, 0], [2, 0], [0, 1], [2, 1], [0, 2], [1, 2]]


@pytest.mark.parametrize("density", [0.05, 0.5, 0.9])
def test_every_pair_is_an_edge_as_often_as_the_density_says(density):
    counts = np.zeros((4, 4))
    for number in range(3000):
        np.add.at(counts, tuple(draw_matrix(7, number, 4, density).T), 1)
    assert not counts.diagonal().any()
    assert np.abs(counts[~np.eye(4, dtype=bool)] / 3000 - density).max() < 0.035


def test_a_matrix_follows_from_the_seed_and_its_number():
    matrices = [
        draw_matrix(seed, number, 20, 0.1).tolist() for seed, number in ((1, 2), (1, 2), (2, 2), (1, 3))
    ]
    assert matrices[0] == matrices[1] and matrices[0] not in matrices[2:]


def test_arrival_order():
    assert arrival_order(np.array([[1, 0], [2, 0], [0, 2], [1, 2], [3, 2]])).tolist() == [0, 1, 0, 1, 2]
