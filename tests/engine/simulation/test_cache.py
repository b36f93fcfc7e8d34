import errno

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

from engine.simulation.cache import compiled


def triple(x):
    return 3 * x


def from_the_disk(stored=True):
    """Runs the kernel as a new process would, and says whether it was spared the compiling."""
    compiled.cache_clear()
    kernel = compiled(triple, stored)
    assert kernel(14) == 42
    return bool(kernel.stats.cache_hits)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


def test_only_a_stored_kernel_reaches_the_disk(folder):
    assert not from_the_disk(stored=False)
    assert not list(folder.iterdir())
    assert [from_the_disk(), from_the_disk()] == [False, True]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[: len(data) // 2], lambda data: bytes(len(data))]
)
def test_a_damaged_cache_heals(folder, suffix, damage):
    from_the_disk()
    (file,) = folder.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert [from_the_disk(), from_the_disk()] == [False, True]


def test_a_full_disk_costs_only_time(folder, monkeypatch):
    def full(self, path):
        raise OSError(errno.ENOSPC, "No space left on device")

    from_the_disk()
    (index,) = folder.rglob("*.nbi")
    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", full)
    index.write_bytes(b"")
    assert not from_the_disk()
    index.unlink()
    assert not from_the_disk()
