from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest

from fjsp_mpi._kernels.core import rng
from fjsp_mpi._kernels.decoding import decoder
from fjsp_mpi._kernels.genetic import crossovers, mutations, selection
from fjsp_mpi.model.shop import Job, Machine, Operation, Shop
from tests import oracle
from tests.islands import random_chromosomes
from tests.shops import FEATURES, mixed_shop, random_shop

SEGMENTS = ("order", "choice", "shares", "delays", "delayed")
ACTS_ON = {
    "single_point": {"order", "choice"},
    "job_order": {"order", "choice"},
    "assignment": {"choice"},
    "sublot_size_left": {"shares"},
    "sublot_size_right": {"shares"},
    "job_sequence": {"order"},
    "sublot_sequence": {"order"},
    "delay_point": {"delays", "delayed"},
    "delay_exchange": {"delays"},
    "swap": {"order"},
    "shift": {"order"},
    "workload": {"choice"},
    "sublot_value": {"shares"},
    "sublot_swap": {"shares"},
    "delay_change": {"delays"},
    "delay_flip": {"delayed"},
    "delay_swap": {"delays", "delayed"},
}
OPERATORS = [("crossover", name) for name in crossovers.NAMES] + [
    ("mutation", name) for name in mutations.NAMES
]


def operator(kind, kernel_tables, seed):
    stream = rng.Stream(seed, 1)
    if kind == "crossover":
        return crossovers.Crossovers(kernel_tables, stream)
    return mutations.Mutations(kernel_tables, stream, 0.2)


@pytest.mark.parametrize(("kind", "name"), OPERATORS)
def test_operator_keeps_chromosomes_feasible_and_acts_only_on_its_segments(kind, name):
    changed = set()
    for seed in range(60):
        shop = mixed_shop(seed, features=FEATURES if seed % 2 else None)
        tables, kernel_tables, pair = random_chromosomes(shop, 2, seed)
        decoder.Decoder(kernel_tables).decode_all(pair)
        kernel, parents = operator(kind, kernel_tables, seed), pair.copy()
        for _ in range(3):
            kernel.apply(name, pair)
            for child in pair:
                assert oracle.is_feasible(shop, child["order"].tolist()), seed
                assert (child["choice"] < tables.arrays["genes"]["options"]).all()
                assert ((child["shares"] >= 0) & (child["shares"] <= 1)).all()
                assert (child["delays"] >= 0).all()
        changed |= {segment for segment in SEGMENTS if not np.array_equal(pair[segment], parents[segment])}
    assert changed == ACTS_ON[name]


def crossed(name, seed):
    shop = random_shop(seed, jobs=6, features=["sublots"])
    tables, kernel_tables, children = random_chromosomes(shop, 2, seed)
    parents = children.copy()
    operator("crossover", kernel_tables, seed).apply(name, children)
    return tables.arrays["genes"], [(children[side], parents[side], parents[1 - side]) for side in (0, 1)]


def explains(child, own, other, kept, machines_travel):
    """Whether the `kept` genes hold their places and the rest follow the other parent."""
    rest = iter([gene for gene in other["order"] if gene not in kept])
    order = [gene if gene in kept else next(rest) for gene in own["order"]]
    donors = [other if machines_travel and gene not in kept else own for gene in range(len(order))]
    return child["order"].tolist() == order and all(
        child["choice"][gene] == donor["choice"][gene] for gene, donor in enumerate(donors)
    )


@pytest.mark.parametrize("name", ["single_point", "job_order", "job_sequence", "sublot_sequence"])
def test_order_crossovers_follow_their_definition(name):
    for seed in range(30):
        genes, families = crossed(name, seed)
        for child, own, other in families:
            if name == "single_point":
                candidates = [own["order"][:point] for point in range(len(genes))]
            elif name == "job_order":
                candidates = [np.flatnonzero(subset >> genes["job"] & 1) for subset in range(64)]
            else:
                group = genes["job" if name == "job_sequence" else "lot"]
                candidates = [np.flatnonzero(group == value) for value in set(group)]
            travel = not name.endswith("sequence")
            assert any(explains(child, own, other, set(kept), travel) for kept in candidates), seed


def test_assignment_crossover_exchanges_about_half_of_the_machines():
    exchanged = differing = 0
    for seed in range(200):
        _, [(first, own, other), (second, _, _)] = crossed("assignment", seed)
        swapped = first["choice"] != own["choice"]
        assert np.array_equal(first["choice"], np.where(swapped, other["choice"], own["choice"]))
        assert np.array_equal(second["choice"], np.where(swapped, own["choice"], other["choice"]))
        exchanged += swapped.sum()
        differing += (own["choice"] != other["choice"]).sum()
    assert exchanged / differing == pytest.approx(0.5, abs=0.05)


def three_machine_shop(jobs):
    step = Operation("a", ((0, 10.0), (1, 10.0), (2, 10.0)))
    machines = (Machine("A"), Machine("B", 5), Machine("C"))
    return Shop("three", machines, tuple(Job(f"J{index}", (step,)) for index in range(jobs)), (None,) * 3)


@pytest.mark.parametrize(("before", "after"), [([0, 0, 0], [0, 0, 2]), ([0, 1, 2], [0, 1, 2])])
def test_workload_mutation_relieves_the_busiest_machine_only_where_that_helps(before, after):
    _, kernel_tables, chromosomes = random_chromosomes(three_machine_shop(3), 1)
    chromosomes["choice"] = before
    operator("mutation", kernel_tables, 0).apply("workload", chromosomes)
    assert sorted(chromosomes["choice"][0]) == after


@pytest.mark.parametrize(
    ("method", "transform", "fitness", "odds"),
    [
        ("tournament", "below_worst", [20, 10, 40], [3, 5, 1]),
        ("ranking", "below_worst", [20, 10, 40], [2, 3, 1]),
        ("proportional", "reciprocal", [20, 10, 40], [2, 4, 1]),
        ("proportional", "mirrored", [20, 10, 40], [3, 4, 1]),
        ("proportional", "below_worst", [20, 10, 40], [2, 3, 0]),
        ("proportional", "below_worst", [7, 7, 7], [1, 1, 1]),
        ("proportional", "reciprocal", [5, 0, 0], [0, 1, 1]),
    ],
)
def test_selection_draws_with_the_odds_of_its_equation(method, transform, fitness, odds):
    _, kernel_tables, _ = random_chromosomes(three_machine_shop(1), 1)
    settings = SimpleNamespace(method=method, transform=transform, tournament_size=2)
    counts = Counter(selection.Selector(kernel_tables, rng.Stream(0, 0), settings, 3).sample(fitness, 30_000))
    assert [counts[index] / 30_000 for index in range(3)] == pytest.approx(
        np.divide(odds, sum(odds)), abs=0.012
    )


def test_bounded_draws_have_no_modulo_bias():
    stream, limit = rng.Stream(0, 0), 3 * 2**29
    residues = Counter(stream.below(limit) % 3 for _ in range(30_000))
    assert all(count == pytest.approx(10_000, abs=400) for count in residues.values())
