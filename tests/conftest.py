import json
import os
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from fmtkit.cli.main import main
from fmtkit_sim.cli import main as simulator

_lenient = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=20, derandomize=True, **_lenient)
settings.register_profile("long", max_examples=1000, **_lenient)
settings.register_profile("endless", max_examples=10**8, **_lenient)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))
# A fault of our own must fail a test, and not pass for a refusal.
os.environ["FMTKIT_TRACEBACK"] = "1"


@pytest.fixture(scope="session")
def corpus():
    """Real files that are other people's, and so are not in the repository."""
    if not os.environ.get("FMTKIT_CORPUS"):
        pytest.skip("FMTKIT_CORPUS is not set")
    return Path(os.environ["FMTKIT_CORPUS"])


def invoke(command, *arguments):
    """Run a command in this process. An exception that escapes it fails the test."""
    result = CliRunner().invoke(command, [str(a) for a in arguments], catch_exceptions=False)
    result.objects = lambda: [json.loads(line) for line in result.stdout.splitlines()]
    return result


@pytest.fixture(scope="session")
def run():
    """`run("inspect", path)` gives `exit_code`, `stdout`, `stderr` and, for JSON, `objects()`."""
    return lambda *arguments: invoke(main, *arguments)


@pytest.fixture(scope="session")
def sim():
    """As `run`, for `fmtkit-sim`. Unless `fails` is set, the command must succeed."""

    def simulate(*arguments, fails=False):
        result = invoke(simulator, *arguments)
        assert result.exit_code == (2 if fails else 0), result.stderr
        return result

    return simulate
