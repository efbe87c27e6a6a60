import ctypes
import os
import sys

import pytest

from fmtkit.core import isolated


def test_calls_share_one_other_process_and_raise_here():
    assert os.getpid() != isolated.call(os.getpid) == isolated.call(os.getpid)
    with pytest.raises(ZeroDivisionError):
        isolated.call(divmod, 1, 0)
    assert isolated.call(print, "this must not be taken for the reply") is None


def test_a_crash_costs_one_call():
    with pytest.raises(isolated.Lost) as loss:
        isolated.call(ctypes.string_at, 1)
    assert not loss.value.spun
    assert isolated.call(abs, -1) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the limits are looser")
def test_time_and_memory_follow_the_work():
    with pytest.raises(MemoryError):
        isolated.call(bytearray, 1 << 30)
    with pytest.raises(isolated.Lost) as loss:
        # Less than no work leaves a fraction of a second, which spares the test's time.
        isolated.call(max, range(10**15), work=-(5 << 20))
    assert loss.value.spun


def test_a_helper_that_was_killed_while_idle_is_replaced():
    os.kill(first := isolated.call(os.getpid), 9)
    assert isolated.call(os.getpid) != first
