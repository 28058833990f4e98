import os
import platform
from unittest.mock import Mock

import pytest

from harlab._support import allocator


@pytest.fixture
def libc(monkeypatch):
    for name in [name for name in os.environ if name.startswith(("MALLOC_", "GLIBC_"))]:
        monkeypatch.delenv(name)
    monkeypatch.setattr(platform, "libc_ver", lambda: ("glibc", "2.36"))
    monkeypatch.setattr(allocator, "ctypes", Mock())
    return allocator.ctypes.CDLL.return_value


def thresholds(libc):
    return dict(call.args for call in libc.mallopt.call_args_list)


def test_memory_is_kept_for_the_fit_alone_even_if_it_fails(libc):
    with pytest.raises(MemoryError), allocator.reusing_memory():
        during = thresholds(libc)
        raise MemoryError
    assert thresholds(libc) == {-3: 32 << 20, -1: 64 << 20}
    assert all(during[name] > size for name, size in thresholds(libc).items())
    libc.malloc_trim.assert_called_once()


@pytest.mark.parametrize("variable", ["MALLOC_TRIM_THRESHOLD_=9", "GLIBC_TUNABLES=glibc.malloc.top_pad=9"])
def test_a_users_own_tuning_stays(libc, monkeypatch, variable):
    monkeypatch.setenv(*variable.split("=", 1))
    with allocator.reusing_memory():
        pass
    assert not libc.mock_calls


def test_other_c_libraries_are_left_alone(libc, monkeypatch):
    monkeypatch.setattr(platform, "libc_ver", lambda: ("", ""))
    with allocator.reusing_memory():
        pass
    assert not libc.mock_calls
