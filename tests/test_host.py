"""Limits of cgroups, from a made-up /proc and /sys."""

import os
from types import SimpleNamespace

import psutil
import pytest

from jaxfjsp import host

GIB = 2**30


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """It has 64 cores and 100 GiB free, and this process holds 1 GiB."""
    process = SimpleNamespace(memory_info=lambda: SimpleNamespace(rss=GIB))
    monkeypatch.setattr(psutil, "Process", lambda: process)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=100 * GIB))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(host, "_PROC", tmp_path)

    def make(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n".replace("TOP", str(tmp_path)))
        return host.cores(), host.free_host_memory() / GIB

    return make


def test_without_cgroups_the_whole_machine_is_ours(machine):
    assert machine({}) == (64, 100)


def test_version_2_limits_above_our_own_group_count_with_what_others_hold(machine):
    files = {
        "cgroup": "0::/slurm/job/step",
        "mountinfo": "42 32 0:39 / TOP/my\\040fs rw shared:9 - cgroup2 cgroup2 rw",
        "my fs/slurm/job/step/memory.max": "max",
        "my fs/slurm/job/step/cpu.max": "max 100000",
        "my fs/slurm/job/memory.max": 8 * GIB,
        "my fs/slurm/job/memory.stat": f"anon {3 * GIB}\nfile {4 * GIB}\nanon_thp {7 * GIB}",
        "my fs/slurm/cpu.max": "250000 100000",
        "my fs/slurm/other/memory.max": GIB,
    }
    assert machine(files) == (3, 5)


@pytest.mark.parametrize(("root", "folder"), [("/", "docker/a/inner"), ("/docker/a", "inner")])
def test_version_1_limits_count_on_a_host_and_in_a_container(machine, root, folder):
    files = {
        "cgroup": "4:memory:/docker/a/inner\n3:cpuset:/x\n1:cpu,cpuacct:/docker/a/inner\n0::/",
        "mountinfo": f"36 32 0:33 {root} TOP/memory rw - cgroup cgroup rw,memory\n"
        f"33 32 0:30 {root} TOP/cpu rw - cgroup cgroup rw,cpu,cpuacct",
        "memory/memory.limit_in_bytes": 2**63 - 4096,
        f"memory/{folder}/memory.limit_in_bytes": 4 * GIB,
        "cpu/cpu.cfs_quota_us": -1,
        "cpu/cpu.cfs_period_us": 100000,
        f"cpu/{folder}/cpu.cfs_quota_us": 200000,
        f"cpu/{folder}/cpu.cfs_period_us": 100000,
    }
    assert machine(files) == (2, 3)
