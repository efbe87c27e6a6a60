import itertools

import pytest

from tools.emod import runner


@pytest.fixture
def resume(tmp_path):
    """`resume("common", [path])` gives the InsetChart channels of a real pick-up."""
    numbers = itertools.count()

    def pick_up(scenario, paths, settings=None, **size):
        return runner.resume(scenario, tmp_path / f"emod{next(numbers)}", paths, settings, **size)

    return pick_up
