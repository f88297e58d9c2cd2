import pytest

from fjsp_mpi.parallel.environment import detect_launch

BATCH_SHELL = {"SLURM_NTASKS": "48", "SLURM_PROCID": "0"}
STEP = {**BATCH_SHELL, "SLURM_PROCID": "3", "SLURM_STEP_NUM_TASKS": "48"}


@pytest.mark.parametrize(
    ("environment", "expected"),
    [
        ({}, None),
        (BATCH_SHELL, None),
        ({**STEP, "SLURM_PTY_PORT": "1"}, None),
        (STEP, (3, 48)),
        ({**STEP, "PMI_RANK": "1", "PMI_SIZE": "2"}, (1, 2)),
        ({"OMPI_COMM_WORLD_RANK": "4", "OMPI_COMM_WORLD_SIZE": "5", "PMIX_RANK": "4"}, (4, 5)),
        ({"PMIX_RANK": "2"}, (2, None)),
        ({"PMI_RANK": "", "PMI_SIZE": "x"}, None),
    ],
)
def test_rank_and_size(environment, expected):
    launch = detect_launch(environment)
    assert (launch and (launch.rank, launch.size)) == expected
