"""Shared file systems and the limits of a batch job."""

import errno
import fcntl
import subprocess
import sys

import pytest
from filelock import FileLock
from numba.core.caching import IndexDataCacheFile

from liverqueue.simulation import jit, memory


def double(x):
    return 2 * x


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(jit, "LOCK_SECONDS", 0.2)
    jit.cache_folder.cache_clear()
    yield tmp_path
    jit.cache_folder.cache_clear()


def fail_with(number):
    """A function that raises the system's error of that number."""

    def fail(*_, **__):
        raise OSError(number, "no")

    return fail


def test_a_sound_cache_is_used(cache):
    assert jit.kernel(double)(2) == 4 and list(cache.rglob("*.nbi"))


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK])
def test_a_file_system_without_locks_compiles_without_the_cache(cache, monkeypatch, number):
    monkeypatch.setattr(fcntl, "flock", fail_with(number))
    assert jit.kernel(double)(2) == 4 and not list(cache.rglob("*.nbi"))


def test_a_lock_that_is_never_released_is_not_waited_for(cache):
    with FileLock(jit.cache_folder() / "double.lock"):
        assert jit.kernel(double)(2) == 4 and not list(cache.rglob("*.nbi"))


def test_a_full_disk_compiles_without_the_cache(cache, monkeypatch):
    monkeypatch.setattr(IndexDataCacheFile, "save", fail_with(errno.ENOSPC))
    assert jit.kernel(double)(2) == 4


def test_slurm_s_memory_for_each_cpu_is_a_limit(monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "100")
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "2")
    assert memory.limit() == 200 * 2**20


@pytest.mark.parametrize(
    ("line", "file"),
    [("0::/a/b", "a/memory.max"), ("4:memory:/a/b", "memory/a/memory.limit_in_bytes")],
)
def test_the_limit_of_a_control_group_above_ours_counts(tmp_path, monkeypatch, line, file):
    (tmp_path / "membership").write_text(line)
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).write_text("12345")
    monkeypatch.setattr(memory, "CGROUPS", tmp_path)
    monkeypatch.setattr(memory, "OWN_CGROUPS", tmp_path / "membership")
    assert memory.limit() == 12345


@pytest.mark.skipif(sys.platform != "linux", reason="ulimit is read on Linux only")
def test_ulimit_is_a_limit():
    code = """
import psutil
from liverqueue.simulation.memory import limit
process = psutil.Process()
allowed = process.memory_info().vms + 10**8
process.rlimit(psutil.RLIMIT_AS, (allowed, allowed))
print(limit())
"""
    assert 0.9e8 < float(subprocess.check_output([sys.executable, "-c", code])) <= 1e8
