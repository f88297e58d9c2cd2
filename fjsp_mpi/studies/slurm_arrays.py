"""A study's runs as SLURM arrays: one task per run, and one array per number of ranks."""

import hashlib
import math
import shlex
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from fjsp_mpi.cluster.slurm import Resources, ShellWord, batch_script
from fjsp_mpi.formats import load_config
from fjsp_mpi.formats.output import write_lines
from fjsp_mpi.studies.manifest import Cell, Manifest, slug

# SLURM's default MaxArraySize admits task numbers up to 1000.
MOST_TASKS = 1000
_START_UP_MINUTES = 5


@dataclass(frozen=True)
class ArrayScript:
    script: Path
    tasks: int
    ranks: int


def write_arrays(
    manifest: Manifest,
    pending: Sequence[Cell],
    resources_for: Callable[[int], Resources],
    requeue: bool = False,
    cores: int | None = None,
) -> Iterator[ArrayScript]:
    """Each script reads a list of its own, so a later edit of the study cannot change a queued task."""
    folder = manifest.folder.absolute()
    (folder / "logs").mkdir(exist_ok=True)
    for ranks in dict.fromkeys(cell.ranks for cell in pending):
        cells = [cell for cell in pending if cell.ranks == ranks]
        resources = _with_wall_time(resources_for(ranks), folder, cells)
        for first in range(0, len(cells), MOST_TASKS):
            lines = [
                f"{c.shop_file} {c.config_file} {c.seed} {c.run_file}"
                for c in cells[first : first + MOST_TASKS]
            ]
            listing = folder / "slurm" / f"{hashlib.sha256(repr(lines).encode()).hexdigest()[:12]}.txt"
            array = f"1-{len(lines)}" + (f"%{max(1, cores // ranks)}" if cores else "")
            argv = _solve_argv(folder, listing)
            script = batch_script(
                slug(manifest.name), resources, argv, log_folder=folder / "logs", array=array, requeue=requeue
            )
            write_lines(listing, lines)
            write_lines(listing.with_suffix(".sh"), [script.rstrip("\n")])
            yield ArrayScript(listing.with_suffix(".sh"), len(lines), ranks)


def _solve_argv(folder: Path, listing: Path) -> list[str]:
    def field(number: int, prefix: str = f"{shlex.quote(str(folder))}/") -> ShellWord:
        line = f'sed -n "${{SLURM_ARRAY_TASK_ID}}p" {shlex.quote(str(listing))}'
        return ShellWord(f'{prefix}"$({line} | cut -d " " -f {number})"')

    return ["solve", field(1), "--config", field(2), "--seed", field(3, ""), "-o", field(4), "--resume"]


def _with_wall_time(resources: Resources, folder: Path, cells: list[Cell]) -> Resources:
    """Where all runs have a time limit, the longest gives the wall time that the user left open."""
    limits = [load_config(folder / name).time_limit for name in {cell.config_file for cell in cells}]
    if resources.time is not None or None in limits:
        return resources
    return replace(resources, time=str(math.ceil(max(filter(None, limits)) / 60) + _START_UP_MINUTES))
