"""Reads run files."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any

import h5py

from fjsp_mpi.errors import InputError
from fjsp_mpi.formats.hdf5_shop import read_shop
from fjsp_mpi.model.objectives import OBJECTIVES, STABILITY
from fjsp_mpi.model.setting_fields import SettingError
from fjsp_mpi.model.settings import Settings
from fjsp_mpi.results.logs import COLUMNS, EDGE_COLUMNS, EDGE_TOTALS
from fjsp_mpi.results.run import FORMAT_VERSION, Archive, History, Migrations, Run
from fjsp_mpi.results.schedule_table import schedule_from_table

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_PARTS = ("instance", "settings", "history", "best")
# What h5py, json and numpy raise when bytes are not what they should be.
_DAMAGE = (OSError, KeyError, ValueError, TypeError, IndexError, RuntimeError, AttributeError)


def open_run(path: str | os.PathLike[str]) -> Run:
    """Reads a run file, finished or not, and closes it. Raises InputError if that cannot be done."""
    with opened(Path(path)) as file:
        return read_run(file, Path(path))


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    """Yields a run file of a known format. Damage that the caller meets in it becomes an InputError."""
    try:
        with path.open("rb") as stream:
            start = stream.read(len(_SIGNATURE))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    if start != _SIGNATURE:
        what = "is empty or cut short" if _SIGNATURE.startswith(start) else "is not an HDF5 file"
        raise InputError(f"{path}: {what}. Name a run file, as `fjsp-mpi solve` writes it.")
    try:
        with _unlocked(path) as file:
            _check_format(file, path)
            yield file
    except _DAMAGE as error:
        what = "is cut short" if "truncated" in str(error) else f"is damaged ({error})"
        raise InputError(f"{path}: the run file {what}. Fetch a whole copy, or repeat the run.") from None


def read_run(file: Any, path: Path) -> Run:
    best = file["best"]
    reason = file.attrs["stop_reason"].decode()
    return Run(
        shop=read_shop(file["instance"]),
        settings=_read_settings(file, path),
        provenance=json.loads(file["provenance"][()]),
        history=History(
            **{name: file["history"][name][()] for name in COLUMNS},
            objectives=_by_objective(file["history/objectives"]),
        ),
        migrations=_read_migrations(file["migrations"]),
        best=schedule_from_table(best["schedule"][()], _values(best["objectives"])),
        fitness=float(best["fitness"][()]),
        scales=_values(file["scales"]),
        archive=_read_archive(file["archive"]),
        lower_bound=float(best["lower_bound"][()]),
        stop_reason=None if reason == "none" else reason,
        islands=int(file.attrs["islands"]),
        path=path,
    )


def check_version(group: Any, known: int, path: Path, what: str) -> None:
    if (version := int(group.attrs["format_version"])) > known:
        raise InputError(
            f"{path}: the {what} has format {version}, but this fjsp-mpi reads formats up to {known}. "
            "Install a newer fjsp-mpi."
        )


def _unlocked(path: Path) -> Any:
    """HDF5's locks fail on NFS, and none is needed: writers rename."""
    try:
        return h5py.File(path, "r", locking=False)
    except OSError as error:
        if "locking" not in str(error):
            raise
        return h5py.File(path, "r")  # this process has it open already, and the flags must match


def _check_format(file: Any, path: Path) -> None:
    if "format_version" in file.attrs:
        check_version(file, FORMAT_VERSION, path, "run file")
    if "format_version" not in file.attrs or not all(part in file for part in _PARTS):
        raise InputError(
            f"{path}: is an HDF5 file, but not a run file. Name one that `fjsp-mpi solve` wrote."
        )


def _read_settings(file: Any, path: Path) -> Settings:
    try:
        return Settings().updated(json.loads(file["settings"][()]))
    except SettingError as error:
        raise InputError(
            f"{path}: /settings: {error} The file is damaged, or from a newer fjsp-mpi."
        ) from None


def _read_migrations(group: Any) -> Migrations:
    totals: dict[str, Any] = {name: int(group.attrs[name]) for name in EDGE_TOTALS}
    return Migrations(**{name: group[name][()] for name in EDGE_COLUMNS}, **totals)


def _read_archive(group: Any) -> Archive:
    rows = group["schedules"][()]
    tables = [rows[first:end] for first, end in pairwise(group["first_row"][()])]
    return Archive(group["fitness"][()], _by_objective(group["objectives"]), tables)


def _by_objective(group: Any) -> dict[str, Any]:
    names = (*OBJECTIVES, STABILITY) if STABILITY in group else OBJECTIVES
    return {name: group[name][()] for name in names}


def _values(group: Any) -> dict[str, float]:
    return {name: float(value) for name, value in _by_objective(group).items()}
