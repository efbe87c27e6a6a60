import ctypes
import os
import sys

import pytest

from fmtkit.core.workers import sandbox


def test_calls_share_one_other_process_and_raise_here():
    assert os.getpid() != sandbox.call(os.getpid) == sandbox.call(os.getpid)
    with pytest.raises(ZeroDivisionError):
        sandbox.call(divmod, 1, 0)
    assert sandbox.call(print, "this must not be taken for the reply") is None


def test_a_crash_costs_one_call():
    with pytest.raises(sandbox.Lost) as loss:
        sandbox.call(ctypes.string_at, 1)
    assert not loss.value.spun
    assert sandbox.call(abs, -1) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the limits are looser")
def test_time_and_memory_follow_the_work():
    with pytest.raises(MemoryError):
        sandbox.call(bytearray, 1 << 30)
    with pytest.raises(sandbox.Lost) as loss:
        # Less than no work leaves a fraction of a second, which spares the test's time.
        sandbox.call(max, range(10**15), work=-(5 << 20))
    assert loss.value.spun


def test_a_helper_that_was_killed_while_idle_is_replaced():
    os.kill(first := sandbox.call(os.getpid), 9)
    assert sandbox.call(os.getpid) != first
