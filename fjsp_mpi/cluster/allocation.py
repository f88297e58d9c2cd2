"""When the SLURM allocation around this process ends."""

import os
import re
import time
from functools import cache

_LONG_PAST = 120


def seconds_left() -> float | None:
    """None outside an allocation, in one without a limit, or if SLURM does not tell."""
    job = os.environ.get("SLURM_JOB_ID", "")
    if not job.isdecimal():
        return None
    stated = os.environ.get("SLURM_JOB_END_TIME", "")  # since SLURM 23.02
    end = int(stated) if stated.isdecimal() else _end_by_squeue(job)
    # An end that is long past belongs to a job that was given more time.
    return end - time.time() if end is not None and end > time.time() - _LONG_PAST else None


def safety_margin(left: float) -> float:
    """How long before the end a run stops: a tenth of the time, from 10 s to a minute, and at most half."""
    return min(max(0.0, left) / 2, max(10.0, min(60.0, left / 10)))


def parse_duration(text: str) -> float | None:
    """The seconds in squeue's [days-][hours:]minutes:seconds."""
    match = re.fullmatch(r"(?:(\d+)-)?(?:(\d+):)?(\d+):(\d+)", text)
    if match is None:
        return None
    return float(
        sum(int(part) * unit for part, unit in zip(match.groups("0"), (86400, 3600, 60, 1), strict=True))
    )


@cache
def _end_by_squeue(job: str) -> float | None:
    """Asked once, so that a script of many runs does not burden the controller."""
    import subprocess

    command = ["squeue", "--noheader", f"--jobs={job}", "--format=%A %L"]
    try:
        answer = subprocess.run(command, capture_output=True, text=True, timeout=5, check=True).stdout
    except (OSError, subprocess.SubprocessError):
        return None
    # The job id of an array's last task is also that of the whole array.
    lines = (line.split() for line in answer.splitlines())
    left = next((parse_duration(words[-1]) for words in lines if words[:1] == [job]), None)
    return None if left is None else time.time() + left
