import pytest

from tests.ranks import fjsp

NO_MPI = {"MPI4PY_LIBMPI": "no-such-library"}


@pytest.mark.mpi
@pytest.mark.parametrize(("words", "ranks"), [(("-n", 3), None), ((), 3)])
def test_a_sound_installation_gets_one_report(words, ranks, tmp_path):
    done = fjsp("doctor", *words, ranks=ranks, cwd=tmp_path)
    assert done.returncode == 0, done.stdout
    labels = [line.split()[0] for line in done.stdout.splitlines()]
    assert labels == ["fjsp-mpi", "kernels", "library", "launcher", "match", "slurm", "output"]
    assert "yes: 3 ranks in one run (3 on " in done.stdout and not list(tmp_path.iterdir())


def test_no_mpi_is_no_problem_but_a_bad_folder_is(tmp_path):
    (tmp_path / "file").touch()
    done = fjsp("doctor", "-o", "file/runs", env=NO_MPI, cwd=tmp_path)
    assert "library    none" in done.stdout and "file/runs: cannot be written" in done.stdout
    assert (done.returncode, done.stderr) == (2, "error: 1 problem, shown above: output.\n")
