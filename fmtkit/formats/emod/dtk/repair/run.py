"""The `Repairer` of `.dtk` files. `validate` loads it too, so the work itself loads late."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from fmtkit.core.model.repairing import Mended
from fmtkit.formats.emod.dtk.container.core_set import group_sets
from fmtkit.formats.emod.dtk.repair import codes

groups = group_sets
can_mend = codes.can_mend


def mend(paths: Sequence[Path], scratches: Sequence[Path]) -> list[Mended]:
    """Mend each file by itself, and then the ids of all together."""
    from fmtkit.formats.emod.dtk.repair.file import Draft
    from fmtkit.formats.emod.dtk.repair.ids import mend_ids

    results, drafts = [Mended() for _ in paths], []
    for path, scratch, mended in zip(paths, scratches, results, strict=True):
        with codes.leaving(codes.ALL, [mended]):
            drafts.append(Draft(path, scratch, mended))
    if len(drafts) == len(paths):
        with codes.leaving(codes.OF_IDS, results):
            mend_ids(drafts)
    for draft in drafts:
        draft.write()
    return results
