"""The limits that Linux control groups put on this process, as containers and SLURM set them."""

import math
from collections.abc import Iterator
from pathlib import Path


def memory_limit(root: Path = Path("/")) -> float:
    """In bytes."""
    names = ("memory.max", "memory.limit_in_bytes")
    texts = (_read(folder / name) for folder in _folders(root, "memory") for name in names)
    return min((int(text) for text in texts if text.isdecimal()), default=math.inf)


def cpu_quota(root: Path = Path("/")) -> float:
    """In cores; it may be a fraction."""
    least = math.inf
    for folder in _folders(root, "cpu"):
        quota, _, period = _read(folder / "cpu.max").partition(" ")
        if not quota:
            quota, period = _read(folder / "cpu.cfs_quota_us"), _read(folder / "cpu.cfs_period_us")
        if quota.isdecimal() and period.isdecimal() and int(period):
            least = min(least, int(quota) / int(period))
    return least


def _folders(root: Path, controller: str) -> Iterator[Path]:
    """Those of this process's groups and of their parents, in version 1 or 2."""
    for line in _read(root / "proc/self/cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            own = Path(group.lstrip("/"))
            # Version 1 mounts controllers that go together under both names, with a link for each.
            for mount in {controllers, controller} if controllers else {""}:
                yield from (root / "sys/fs/cgroup" / mount / folder for folder in (own, *own.parents))


def _read(path: Path) -> str:
    try:
        return path.read_text().strip()
    except OSError:
        return ""
