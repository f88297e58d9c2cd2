"""The schedules and averages that Rooyani's thesis prints."""

from dataclasses import astuple

import numpy as np
import pytest

from fjsp_mpi._kernels.decoding import decoder
from fjsp_mpi.formats import load_schedule, load_shop
from fjsp_mpi.model.verifier import verify
from fjsp_mpi.search.to_schedule import schedule_of
from tests import oracle
from tests.islands import new_island, random_chromosomes
from tests.shops import DATA, EXAMPLES

FIGURE_3_1 = """J1/1:M2 J2/1:M1 J1/2:M1 J2/2:M2 J5/1:M4 J1/3:M2 J1/4:M3 J5/2:M4
                J2/3:M2 J5/3:M4 J3/1:M4 J3/2:M2 J3/3:M3 J4/1:M4 J2/4:M4 J4/2:M1"""


def encode(shop, steps):
    """A chromosome from (job, sublot, operation, machine) in order; other genes go first."""
    tables, kernel_tables, chromosomes = random_chromosomes(shop, 1, delays=False)
    numbers = {
        (shop.jobs[j].name, lot + 1, at + 1): gene for gene, (j, lot, at) in enumerate(oracle.genes_of(shop))
    }
    order = [numbers[step[:3]] for step in steps]
    chromosomes["order"] = [gene for gene in numbers.values() if gene not in order] + order
    routes = {job.name: job.operations for job in shop.jobs}
    for gene, (job, _, operation, machine) in zip(order, steps, strict=True):
        eligible = [shop.machines[index].name for index, _ in routes[job][operation - 1].machines] or [None]
        chromosomes["choice"][0, gene] = eligible.index(machine)
    return tables, kernel_tables, chromosomes


def assert_same(schedule, published):
    """Row for row, whatever the sublots' numbers."""

    def rows(each):
        return sorted(
            (row.job, row.operation, round(row.start + 1e-7, 3), *astuple(row)[3:8])
            for row in each.operations
        )

    for ours, theirs in zip(rows(schedule), rows(published), strict=True):
        assert ours == pytest.approx(theirs, abs=1e-6)
    values = {name: schedule.objectives[name] for name in published.objectives}
    assert values == pytest.approx(published.objectives, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "greedy", "makespan"), [("encoded", False, 2442.5), ("greedy", True, 1637.5)]
)
def test_one_chromosome_gives_both_schedules_of_table_3_5(name, greedy, makespan):
    shop = load_shop(DATA / "setups.yaml")
    steps = [(word[:2], 1, int(word[3]), word[5:]) for word in FIGURE_3_1.split()]
    tables, kernel_tables, chromosomes = encode(shop, steps)
    decoder.Decoder(kernel_tables).decode_all(chromosomes, greedy)
    assert chromosomes["objectives"][0, 0] == makespan
    assert_same(
        schedule_of(tables, shop, chromosomes), load_schedule(EXAMPLES / f"setups.{name}.schedule.json")
    )


@pytest.mark.parametrize(("name", "delays"), [("lot_streaming", {}), ("assembly", {0: 410, 1: 1, 5: 123})])
def test_kernels_reproduce_the_schedules_of_chapters_4_and_5(name, delays):
    shop, published = load_shop(DATA / f"{name}.yaml"), load_schedule(EXAMPLES / f"{name}.schedule.json")
    assert verify(shop, published) == []
    rows = sorted(published.operations, key=lambda row: row.start)
    tables, _, chromosomes = encode(shop, [(*row.key, row.machine) for row in rows])
    if tables.has_sublots:
        sizes = {(row.job, row.sublot): row.size for row in rows}
        lots = [(job, number) for job in shop.jobs for number in range(1, job.max_sublots + 1)]
        chromosomes["shares"] = [sizes.get((job.name, number), 0) / job.quantity for job, number in lots]
    for job, delay in delays.items():
        chromosomes["delays"][0, job], chromosomes["delayed"][0, job] = delay, 1
    assert_same(schedule_of(tables, shop, chromosomes), published)


def test_first_populations_have_the_averages_of_section_3_4_2():
    def mean(**changes):
        _, island = new_island(load_shop(DATA / "setups.yaml"), population=4000, generations=0, **changes)
        return float(np.mean(island.state()["population/fitness"]))

    assert mean(algorithm="rga") == pytest.approx(2801, rel=0.02)
    # The thesis only cites its localization start. Ours must lie between the two, and gain no less.
    assert 1735 < mean(algorithm="rga", start="localization") < 2801 * (1 - 0.172)
    assert mean(algorithm="2sga") == pytest.approx(1735, rel=0.02)
