import re

import pytest

from fjsp_mpi.results.reader import open_run
from fjsp_mpi.studies.manifest import read_manifest

pytestmark = pytest.mark.slurm
STUDY = """
shops: [{preset: setups-5x4}]
settings: {algorithm: 2sga, generations: 40, population: 10}
ranks: [1, 2]
seeds: 2
"""


def test_a_study_runs_as_arrays_and_is_not_submitted_twice(cluster, tmp_path):
    (tmp_path / "study.yaml").write_text(STUDY)
    command = ("fjsp-mpi", "study", "study.yaml", "-o", "my study's runs", "--slurm")
    jobs = re.findall(r"Submitted batch job (\d+)", cluster.run(*command, cwd=tmp_path).stdout)
    assert [cluster.wait(job) for job in jobs] == [["COMPLETED"] * 2] * 2
    plan = read_manifest(tmp_path / "my study's runs")
    runs = [open_run(plan.folder / cell.run_file) for cell in plan.cells]
    assert [(run.islands, run.settings.seed) for run in runs] == [(1, 1), (1, 2), (2, 1), (2, 2)]
    assert "Submitted" not in cluster.run(*command, cwd=tmp_path).stdout
