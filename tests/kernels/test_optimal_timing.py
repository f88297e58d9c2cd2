from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import linprog

from fjsp_mpi.model.shop import Job, Machine, Operation, Shop
from fjsp_mpi.search.to_schedule import schedule_of
from tests.islands import random_chromosomes
from tests.kernels.searches import annealer, weights_of
from tests.shops import random_shop


def timed(shop, kernel_tables, chromosomes, **weights):
    """These shops have no sublots to resize, so the timing alone acts."""
    search = annealer(kernel_tables, weights_of(shop, **weights), ["resize_sublots"])
    search.improve(chromosomes, 200_000, acceptance=0)
    assert search.mismatches == 0
    return chromosomes["fitness"][0]


def least_cost(shop, tables, chromosome, flowtime):
    """A linear program over each gene's start, and each job's earliness and tardiness."""
    genes, jobs = tables.arrays["genes"], len(shop.jobs)
    options = tables.arrays["options"][genes["first_option"] + chromosome["choice"]]
    operations = [(job, step) for job in shop.jobs for step in job.operations]
    lengths = [job.quantity * time for (job, _), time in zip(operations, options["time"], strict=True)]
    firsts, lasts = tables.arrays["lots"]["first_gene"], tables.arrays["lots"]["end_gene"] - 1
    unit = np.eye(len(genes) + 2 * jobs)
    cost, constant, rows, limits = 0 * unit[0], 0.0, [], []

    def at_least(row, limit):
        rows.append(-row)
        limits.append(-limit)

    for machine, facts in enumerate(shop.machines):
        sequence = [gene for gene in chromosome["order"] if options["machine"][gene] == machine]
        for gene in sequence[:1]:
            at_least(unit[gene], facts.release)
        for before, after in pairwise(sequence):
            at_least(unit[after] - unit[before], lengths[before])
    for index, (job, first, last) in enumerate(zip(shop.jobs, firsts, lasts, strict=True)):
        at_least(unit[first], job.release + genes["lag"][first])
        for part in lasts[list(job.subassemblies)]:
            at_least(unit[first] - unit[part], lengths[part] + genes["lag"][first])
        for gene in range(first, last):
            at_least(unit[gene + 1] - unit[gene], lengths[gene] + genes["lag"][gene + 1])
        cost += flowtime * (unit[last] - unit[first])
        constant += flowtime * lengths[last]
        if job.due is not None:
            early, late = unit[len(genes) + index], unit[len(genes) + jobs + index]
            at_least(early + unit[last], job.due - lengths[last])
            at_least(late - unit[last], lengths[last] - job.due)
            cost += job.earliness_weight * early + job.tardiness_weight * late
    return linprog(cost, rows, limits).fun + constant


@pytest.mark.parametrize("flowtime", [0, 0.7])
def test_the_times_are_those_of_a_linear_program(flowtime):
    gains = 0
    for seed in range(120):
        shop = random_shop(
            seed, jobs=9, features=["dues", "lags", "releases", "quantities", "assemblies"][: 1 + seed % 5]
        )
        tables, kernel_tables, chromosomes = random_chromosomes(shop, 1, seed, delays=False, holds=True)
        earliest = schedule_of(tables, shop, chromosomes).objectives
        optimum = least_cost(shop, tables, chromosomes[0], flowtime)
        found = timed(shop, kernel_tables, chromosomes, earliness_tardiness=1, total_job_flowtime=flowtime)
        assert found == pytest.approx(optimum, abs=1e-6), seed
        gains += found < earliest["earliness_tardiness"] + flowtime * earliest["total_job_flowtime"] - 1e-6
    assert gains > 60


@pytest.mark.parametrize(("earliness_weight", "ends"), [(1, [90, 100]), (3, [100, 110])])
def test_the_dearer_of_two_jobs_with_one_due_date_meets_it(earliness_weight, ends):
    route = (Operation("a", ((0, 10.0),)),)
    jobs = (
        Job("First", route, due=100, earliness_weight=earliness_weight),
        Job("Second", route, due=100, tardiness_weight=2),
    )
    shop = Shop("pair", (Machine("M"),), jobs, (None,))
    tables, kernel_tables, chromosomes = random_chromosomes(shop, 1, delays=False, holds=True)
    chromosomes["order"] = [0, 1]
    timed(shop, kernel_tables, chromosomes, earliness_tardiness=1)
    assert [row.end for row in schedule_of(tables, shop, chromosomes).operations] == ends
