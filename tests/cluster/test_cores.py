import math

import pytest

from fjsp_mpi.cluster import cores
from fjsp_mpi.cluster.control_groups import cpu_quota, memory_limit


def system(root, line, files):
    texts = {"proc/self/cgroup": line, **{f"sys/fs/cgroup/{name}": text for name, text in files.items()}}
    for name, text in texts.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(f"{text}\n")
    return root


def version_1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": 100000}


@pytest.mark.parametrize(
    ("line", "files", "limit"),
    [
        ("0::/job/step", {"job/step/memory.max": "max", "job/memory.max": 5000}, 5000),
        ("4:memory:/job", {"memory/job/memory.limit_in_bytes": 700}, 700),
        ("3:cpu:/job", {"job/memory.max": 5000}, math.inf),
    ],
)
def test_the_memory_limit(tmp_path, line, files, limit):
    assert memory_limit(system(tmp_path, line, files)) == limit


@pytest.mark.parametrize(
    ("line", "files", "quota"),
    [
        ("0::/", {"cpu.max": "max 100000"}, math.inf),
        ("0::/pod/box", {"pod/box/cpu.max": "800000 100000", "pod/cpu.max": "125000 50000"}, 2.5),
        ("3:cpu,cpuacct:/job", version_1("cpu,cpuacct/job", 300000), 3),
        ("3:cpu,cpuacct:/job", version_1("cpu,cpuacct/job", -1), math.inf),
        ("3:cpuacct,cpu:/docker/f00", version_1("cpu", 50000), 0.5),  # a container sees its group as the root
        ("5:cpuset:/job", version_1("cpu/job", 300000), math.inf),
    ],
)
def test_the_cpu_quota(tmp_path, line, files, quota):
    assert cpu_quota(system(tmp_path, line, files)) == quota


def test_a_system_without_control_groups(tmp_path):
    assert cpu_quota(tmp_path) == memory_limit(tmp_path) == math.inf


@pytest.mark.parametrize(
    ("quota", "allocated", "count"),
    [(math.inf, "", 8), (2.9, "", 2), (0.5, "", 1), (math.inf, "3", 3), (12, "16", 8)],
)
def test_the_tightest_limit_counts(quota, allocated, count, monkeypatch):
    monkeypatch.setattr(cores, "usable_cores", lambda: frozenset(range(8)))
    monkeypatch.setattr(cores, "cpu_quota", lambda: quota)
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", allocated)
    assert cores.core_count() == count
