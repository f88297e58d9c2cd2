import errno
import fcntl

import pytest

from fjsp_mpi.errors import InputError
from fjsp_mpi.results import output
from fjsp_mpi.results.output import Output


def claim(path, **options):
    return Output(path, **options).claimed(pytest.fail)


def test_two_runs_cannot_claim_one_file_even_through_a_link(tmp_path, monkeypatch):
    monkeypatch.setattr(output, "_LOCK_TIMEOUT", 0)
    (tmp_path / "link.h5").symlink_to("run.h5")
    with claim(tmp_path / "run.h5"):
        for name in ("run.h5", "link.h5"):
            with (
                pytest.raises(InputError, match="another run is writing"),
                claim(tmp_path / name, resume=True),
            ):
                pass
    assert [path.name for path in tmp_path.iterdir()] == ["link.h5"]


def test_a_default_name_passes_files_that_exist_or_are_claimed(tmp_path):
    default = tmp_path / "shop.run.h5"
    default.touch()
    with claim(default, numbered=True) as second, claim(default, numbered=True) as third:
        assert (second.name, third.name) == ("shop.run-2.h5", "shop.run-3.h5")


def test_a_default_name_resumes_the_latest(tmp_path):
    for name in ("shop.run.h5", "shop.run-9.h5", "shop.run-10.h5", "other.run-11.h5"):
        (tmp_path / name).touch()
    with claim(tmp_path / "shop.run.h5", numbered=True, resume=True) as path:
        assert path.name == "shop.run-10.h5"


def test_a_file_system_without_locks_draws_a_warning(tmp_path, monkeypatch):
    def refuse(descriptor, operation):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(fcntl, "flock", refuse)
    warnings = []
    with Output(tmp_path / "run.h5").claimed(warnings.append):
        assert "cannot be locked" in warnings[0]
