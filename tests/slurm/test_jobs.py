import re
import shutil
from pathlib import Path

import pytest

from fjsp_mpi.results.reader import open_run
from tests.ranks import LOTS, SETUPS, assert_same_run, solved
from tests.slurm.cluster import wait_for

pytestmark = pytest.mark.slurm
SCRIPTS = Path(__file__).parents[2] / "slurm"
SHORT = ("--algorithm", "2sga", "--population", "20", "--generations", "70")
ENDLESS = ("--time-limit", "3000", "--checkpoint-every", "0.5")


def logs(folder):
    return "".join(path.read_text() for path in folder.rglob("*.out"))


def submit(cluster, *words, cwd):
    return re.match(r"Submitted batch job (\d+)", cluster.run("fjsp-mpi", "submit", *words, cwd=cwd).stdout)[
        1
    ]


def test_single_node_script_runs_48_ranks(site, tmp_path):
    job = site.sbatch(SCRIPTS / "single_node.sh", SETUPS, "a run.h5", *SHORT, cwd=tmp_path)
    assert site.wait(job) == ["COMPLETED"], logs(tmp_path)
    run = open_run(tmp_path / "a run.h5")
    assert (run.islands, run.stop_reason, run.provenance["slurm_job"]) == (48, "generations", job)
    assert run.provenance["mpi"].startswith(site.library)


def test_multi_node_script_gives_the_run_of_one_machine(site, tmp_path):
    site.environment["OMPI_MCA_btl"] = "self,tcp"  # two nodes on one host would clash in shared memory
    job = site.sbatch("--ntasks-per-node=2", SCRIPTS / "multi_node.sh", LOTS, "two.h5", *SHORT, cwd=tmp_path)
    assert site.wait(job) == ["COMPLETED"], logs(tmp_path)
    assert site.field(job, "NumNodes") == ["2"]
    assert "yes: 4 ranks in one run" in logs(tmp_path)
    assert_same_run(open_run(tmp_path / "two.h5"), solved(LOTS, *SHORT, ranks=4, cwd=tmp_path))


def test_array_script_runs_each_seed(cluster, tmp_path):
    job = cluster.sbatch("--array=1-3", "-n2", SCRIPTS / "seed_array.sh", LOTS, "runs", *SHORT, cwd=tmp_path)
    assert cluster.wait(job) == ["COMPLETED"] * 3, logs(tmp_path)
    assert [open_run(tmp_path / f"runs/seed-{seed}.h5").settings.seed for seed in (1, 2, 3)] == [1, 2, 3]


def test_requeue_script_outlasts_its_wall_time(cluster, tmp_path):
    job = cluster.sbatch(
        "-n2", "--time=1", SCRIPTS / "requeue.sh", LOTS, "run.h5", "--time-limit=60", cwd=tmp_path
    )
    assert cluster.wait(job) == ["COMPLETED"], logs(tmp_path)
    run = open_run(tmp_path / "run.h5")
    assert run.stop_reason == "time_limit" and run.seconds >= 60
    assert {session["stop_reason"] for session in run.provenance["earlier_sessions"]} == {"wall_time"}


@pytest.mark.parametrize("how", [(), ("--full",)])
def test_usr1_saves_and_requeues_and_scancel_ends_it(site, tmp_path, how):
    path = tmp_path / "run.h5"
    job = submit(site, LOTS, "-n", "2", "-o", path, "--requeue", *ENDLESS, cwd=tmp_path)
    wait_for(path.exists, "the first checkpoint")
    site.run("scancel", *how, "--signal=USR1", job)
    wait_for(lambda: open_run(path).provenance["earlier_sessions"], "the second session")
    site.run("scancel", job)
    assert site.wait(job) == ["CANCELLED"]
    run = open_run(path)
    assert [session["stop_reason"] for session in run.provenance["earlier_sessions"]] == ["SIGUSR1"]
    assert run.stop_reason == "SIGTERM", logs(tmp_path)


def test_a_job_that_slurm_requeues_ends_as_an_undisturbed_one(cluster, tmp_path):
    path = tmp_path / "job.h5"
    budget = ("--algorithm", "2sga", "--population", "100", "--generations", "12000")
    job = submit(cluster, LOTS, "-n", "2", "-o", path, "--checkpoint-every", "0.2", *budget, cwd=tmp_path)
    wait_for(path.exists, "the first checkpoint")
    cluster.run("scontrol", "requeue", job)
    assert cluster.wait(job) == ["COMPLETED"], logs(tmp_path)
    assert len(open_run(path).provenance["earlier_sessions"]) == 1
    assert_same_run(open_run(path), solved(LOTS, *budget, ranks=2, cwd=tmp_path))


def test_submit_keeps_odd_names_as_text(cluster, tmp_path):
    odd = """a b 'c' "d" $HOME $(touch x) `touch y` %j #; é"""
    folder = tmp_path / odd
    folder.mkdir()
    shutil.copy(SETUPS, folder / f"{odd}.yaml")
    words = (f"{odd}.yaml", "-n", "2", "--seeds", "4,7", "--name", f"{odd}\\", "--requeue", *SHORT)
    job = submit(cluster, *words, "--schedule", f"{odd}.json", cwd=folder)
    assert cluster.wait(job) == ["COMPLETED"] * 2, logs(tmp_path)
    assert cluster.run("squeue", "-h", "-t", "all", "-j", f"{job}_4", "-o", "%j").stdout == f"{odd}\\\n"
    names = [f"{odd}.{job}-seed@.h5", f"{odd}-seed@.json", f"{odd}_-{job}_@.out"]
    expected = {name.replace("@", seed) for name in names for seed in "47"}
    assert {path.name for path in folder.iterdir()} == {f"{odd}.yaml", *expected}
    assert open_run(folder / f"{odd}.{job}-seed7.h5").settings.seed == 7


def test_submit_passes_on_a_refusal(cluster, tmp_path):
    done = cluster.run(
        "fjsp-mpi", "submit", SETUPS, "--time=5", "--partition=none", cwd=tmp_path, check=False
    )
    assert done.returncode == 2
    assert "SLURM refused the job" in done.stderr and "invalid partition" in done.stderr


def test_the_wrong_plugin_is_explained_and_writes_nothing(site, tmp_path):
    for plugin in ("none", "pmix" if site.library == "MPICH" else "pmi2"):
        done = site.run(
            "srun", f"--mpi={plugin}", "-n2", "fjsp-mpi", "solve", SETUPS, cwd=tmp_path, check=False
        )
        assert done.returncode != 0
        assert done.stderr.count("srun --mpi=pmix") == 1, done.stderr
        assert not list(tmp_path.iterdir())


def test_the_batch_shell_is_one_rank_and_can_start_its_own(site, tmp_path):
    solve = f"fjsp-mpi solve '{SETUPS}' {' '.join(SHORT)}"
    launcher = "FJSP_MPIEXEC=mpiexec.openmpi" if site.library == "Open MPI" else ""
    job = site.sbatch("-n3", f"--wrap={solve} -o 1.h5 && {launcher} {solve} -o 3.h5 -n 3", cwd=tmp_path)
    assert site.wait(job) == ["COMPLETED"], logs(tmp_path)
    assert [open_run(tmp_path / f"{ranks}.h5").islands for ranks in (1, 3)] == [1, 3]
