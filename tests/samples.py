"""Where the real files are."""

from pathlib import Path

import fmtkit

ROOT = Path(__file__).resolve().parent.parent
FIXTURES = ROOT / "fixtures"
BURN_IN = FIXTURES / "state-00100.dtk"
EMOD = FIXTURES / "emod"
COMMON = EMOD / "common/state-00010.dtk"
GENERIC = EMOD / "generic/state-00010.dtk"
TWO_RANKS = [EMOD / f"two-ranks/state-00010-00{core}.dtk" for core in (0, 1)]
PICKUP = FIXTURES / "pickup/config.json"
TOWN = [FIXTURES / f"sfeirvd/town2000/{name}.txt" for name in ("graph", "param", "init", "vacc")]


def codes(path, severity=None, **options):
    """The codes that `validate` reports, in order."""
    findings = fmtkit.validate(path, **options).findings
    return [finding.code for finding in findings if severity in (None, finding.severity)]
