from dataclasses import replace

import numpy as np

from fjsp_mpi.report.page.data import page_data
from fjsp_mpi.report.plan import Plan
from tests.runs import trade_offs


def test_the_trade_offs_open_on_two_objectives_that_disagree():
    run = trade_offs()
    rising = np.arange(float(len(run.archive)))
    staged = {"makespan": rising, "total_job_flowtime": rising, "total_setup": -rising}
    archive = replace(run.archive, objectives={**run.archive.objectives, **staged})
    assert page_data(replace(run, archive=archive), Plan.of(run))["front"]["axes"] == (
        "makespan",
        "total_setup",
    )
