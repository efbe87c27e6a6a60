"""Whether `fmtkit-sim` can resume a checkpoint of its own, from each of its steps."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

from fmtkit.core.errors import FmtkitError
from fmtkit.core.findings import Finding, error
from fmtkit.formats.sfeirvd.saved.record import DAMAGED, check_people, check_record
from fmtkit.formats.sfeirvd.saved.world import World
from fmtkit.formats.stride import saved
from fmtkit.formats.stride.read import Checkpoint
from fmtkit.formats.stride.schema import CONFIGURATION, OWN_GROUP


def _fault(failure: FmtkitError, where: str, kind: str) -> Finding:
    if failure.where.startswith("/"):
        return error("stride.saved-state", failure.where, failure.message, kind=kind)
    message = ": ".join(filter(None, (failure.where, failure.message)))
    return error("stride.saved-state", where, message, kind=kind)


def _step_faults(checkpoint: Checkpoint) -> Iterator[Finding]:
    records, path = [], checkpoint.path
    for day in checkpoint.by_number:
        try:
            records.append(saved.record(checkpoint, day))
        except FmtkitError as failure:
            yield _fault(failure, f"/{OWN_GROUP}/steps/{day}/record", "record")
    if not records:
        return
    scenarios, last = saved.inputs(checkpoint, records[-1]).scenarios(), records[-1]
    # The steps of a replay differ in their seed, so there may be several models.
    world_of = cache(lambda model: World(model, scenarios))
    for record in records:
        try:
            names = [region.name for region in record.model.regions]
            if record.inputs != last.inputs or len(names) != len(scenarios):
                raise FmtkitError(f"it is of another run than step {last.day}. {DAMAGED}")
            if checkpoint.region not in names:
                raise FmtkitError(f"its run has no region {checkpoint.region}. {DAMAGED}")
            check_record(record, world_of(record.model), path)
            count = scenarios[names.index(checkpoint.region)].graph.counts.people
            check_people(saved.residents(checkpoint, record.day), count, record.day, path)
        except FmtkitError as failure:
            yield _fault(failure, f"/{OWN_GROUP}/steps/{record.day}", "step")


def findings(checkpoint: Checkpoint) -> Iterator[Finding]:
    """The faults of the saved state. A file without one has none."""
    try:
        if not (checkpoint.own and checkpoint.own.names()):
            return
        yield from _step_faults(checkpoint)
    except FmtkitError as failure:
        yield _fault(failure, f"/{OWN_GROUP}/inputs", "inputs")
    try:
        saved.outputs(checkpoint)
    except FmtkitError as failure:
        yield _fault(failure, f"/{CONFIGURATION}.config_content", "configuration")
