"""A program written against a release keeps working in every later one."""

from pathlib import Path

from tests.promises.offered import offered

PROMISED = set(Path(__file__).with_name("promised.txt").read_text("utf-8").splitlines())


def test_what_is_offered_is_what_was_promised():
    now = offered()
    assert not PROMISED - now, "a release offered these, so they must keep working"
    assert not now - PROMISED, "add these to promised.txt, for good, or make them private"
