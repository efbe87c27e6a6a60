"""Whether a pick-up draws the random numbers that it asks for."""

from __future__ import annotations

from collections.abc import Iterator

from fmtkit.core.findings import Finding, warning
from fmtkit.core.wording import brief
from fmtkit.formats.emod.pickup.run import FROM_FILE, Run
from fmtkit.formats.emod.pickup.saved import Saved

RUN_NUMBER = "Run_Number"
_POLICY, _PER_CORE, _PER_NODE = "Random_Number_Generator_Policy", "ONE_PER_CORE", "ONE_PER_NODE"
_RESEED = "fmtkit edit CHECKPOINT -o NEW --reseed N"
_TYPES = ("USE_PSEUDO_DES", "USE_LINEAR_CONGRUENTIAL", "USE_AES_COUNTER")
_SAVED = (
    (RUN_NUMBER, "m_RunNumber", ()),
    ("Random_Number_Generator_Type", "m_RngType", _TYPES),
    (_POLICY, "m_Policy", (_PER_CORE, _PER_NODE)),
)
"""Each setting, its field in `m_RngFactory`, and the names of its numbers."""


def why_stream_continues(run: Run, saved: Saved) -> str | None:
    """The cause and the way out, if EMOD goes on with the saved generators."""
    if not run.is_pickup or "m_RngFactory" not in saved.simulation:
        return None
    changes = [f"{FROM_FILE} to 0"] if run.config.get(FROM_FILE) else []
    if str(run.config.get(_POLICY)).upper() == _PER_NODE:
        changes.append(f"{_POLICY} to {_PER_CORE}")
    # The nodes tell, and not m_Policy, which a pick-up that saves again takes from its settings.
    if len(saved.inventory.without_rng) < len(saved.inventory.nodes):
        return (
            f"The burn-in had {_PER_NODE}, and each node keeps its saved generator. For other "
            f"random numbers, give each replicate a checkpoint of its own: {_RESEED}"
        )
    if not changes:
        return None
    way = f"set {' and '.join(changes)}, or give each replicate a checkpoint of its own"
    return f"The saved stream continues. For other random numbers, {way}: {_RESEED}"


def seed_is_used(run: Run, saved: Saved) -> Iterator[Finding]:
    """A continued stream is what many pick-ups want, so only a changed setting is suspect."""
    factory = saved.simulation.get("m_RngFactory")
    if isinstance(factory, dict) and (why := why_stream_continues(run, saved)):
        for key, field, names in _SAVED:
            held, asked = factory.get(field), run.config.get(key)
            if not isinstance(held, int) or asked is None:
                continue
            value = dict(enumerate(names)).get(held, held)
            if (asked.upper() if isinstance(asked, str) else asked) != value:
                message = (
                    f"it is {brief(asked)}, but EMOD ignores it, and the checkpoint has {value}."
                )
                where = run.config.place(key)
                yield warning("pickup.ignored-seed", where, f"{message} {why}", kind=key)
