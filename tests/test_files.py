import os

import pytest

from fjsp_mpi.errors import InputError
from fjsp_mpi.files import atomic_path, check_writable, remove_leftovers


def write(path, text):
    with atomic_path(path) as temporary:
        temporary.write_text(text)


def test_a_failed_write_keeps_the_old_file_and_leaves_nothing(tmp_path):
    write(tmp_path / "a.txt", "old")
    with pytest.raises(ZeroDivisionError), atomic_path(tmp_path / "a.txt") as temporary:
        temporary.write_text("half")
        raise ZeroDivisionError
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_links_and_permissions_survive(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to(target)
    write(link, "new")
    assert link.is_symlink() and target.read_text() == "new"
    assert target.stat().st_mode & 0o777 == 0o640


def test_the_longest_name_can_be_written(tmp_path):
    path = tmp_path / "new folder" / ("é" * 127)
    write(path, "text")
    assert path.read_text() == "text"


def test_folders_pipes_and_paths_through_files_are_refused(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "file").touch()
    for name, problem in (("", "is a folder"), ("pipe", "device or pipe"), ("file/x", "path is a file")):
        with pytest.raises(InputError, match=problem):
            check_writable(tmp_path / name)


def test_only_the_leftovers_of_that_file_are_removed(tmp_path):
    kept = {".run[1].h5.x.h5.01234567.tmp", ".run1.h5.01234567.tmp", "run[1].h5"}
    for name in (*kept, ".run[1].h5.01234567.tmp"):
        (tmp_path / name).touch()
    remove_leftovers(tmp_path / "run[1].h5")
    assert {path.name for path in tmp_path.iterdir()} == kept
