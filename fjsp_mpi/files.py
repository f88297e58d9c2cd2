"""Writing files so that a reader sees the old one or the new one, never a part."""

import glob
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fjsp_mpi.errors import InputError

_RANDOM_DIGITS = 8


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Yields a temporary path to write. On success it is synced and renamed to `path`; else removed.

    A symbolic link is followed, and a file that is replaced passes on its permissions.
    """
    target = _target(path)
    temporary = _temporary(target)
    try:
        yield temporary
        _sync(temporary)
        with suppress(OSError):
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
        with suppress(OSError):  # some file systems cannot sync a folder
            _sync(target.parent)
    finally:
        with suppress(OSError):
            temporary.unlink()


def check_writable(path: Path) -> None:
    """Creates the folder of `path` and tries it out, so that no work is done for a file that cannot be."""
    try:
        probe = _temporary(_target(path))
        try:
            probe.write_bytes(b"\n")
        finally:
            probe.unlink(missing_ok=True)
    except OSError as error:
        problem = "a part of that path is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"{path}: cannot be written ({problem}). Choose another place.") from None


def remove_leftovers(path: Path) -> None:
    """Removes the temporary files of killed writers. The caller must be the only writer of `path`."""
    target = Path(os.path.realpath(path))
    for leftover in target.parent.glob(glob.escape(hidden_prefix(target)) + "?" * _RANDOM_DIGITS + ".tmp"):
        with suppress(OSError):
            leftover.unlink()


def hidden_prefix(path: Path) -> str:
    """How the names of the hidden files that serve `path` begin. It leaves room within 255 bytes."""
    name = os.fsencode(path.name)
    return f".{path.name if len(name) <= 200 else uuid.uuid5(uuid.NAMESPACE_URL, name.hex()).hex}."


def _target(path: Path) -> Path:
    # A rename would replace a device such as /dev/null instead of writing to it.
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: is a {'folder' if path.is_dir() else 'device or pipe'}. Name a file.")
    target = Path(os.path.realpath(path))
    target.parent.mkdir(parents=True, exist_ok=True)
    return target


def _temporary(target: Path) -> Path:
    return target.with_name(f"{hidden_prefix(target)}{uuid.uuid4().hex[:_RANDOM_DIGITS]}.tmp")


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
