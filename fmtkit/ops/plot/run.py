"""From files to a saved picture."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from importlib.util import find_spec
from pathlib import Path

from fmtkit import formats
from fmtkit.core.errors import FmtkitError, FmtkitWarning
from fmtkit.core.output import atomic
from fmtkit.core.output.targets import Targets
from fmtkit.core.wording import listed
from fmtkit.ops.inputs import Paths, expand_all
from fmtkit.ops.open import open_dated, tell_start
from fmtkit.ops.plot.panels import gather

_KINDS = ("png", "svg", "pdf", "jpg", "jpeg")
_MOST_PANELS = 120


def plot(
    named: Paths,
    target: Path,
    channels: Sequence[str],
    format: str | None,
    force: bool,
    start_day: float | None = None,
) -> None:
    """Draw files in one picture, whose kind comes from the target's name."""
    if not find_spec("matplotlib"):
        raise FmtkitError("plotting needs matplotlib. Install it: pip install matplotlib")
    kind = target.suffix.lower().lstrip(".")
    if kind not in _KINDS:
        raise FmtkitError("the picture's name must end in .png, .svg, .pdf or .jpg.", target)
    paths = expand_all(named)
    Targets(paths, target, force).checked([target])
    for group in (groups := formats.group_sets(paths)):
        formats.warn_if_partial(group)
    with ExitStack() as stack:
        documents = [stack.enter_context(open_dated(group, format, start_day)) for group in groups]
        for document in documents:
            tell_start(document)
        panels, blank = gather(documents, channels)
    if not panels:
        raise FmtkitError(
            "there is nothing to draw. fmtkit plots the channels of reports, results and Stride "
            "checkpoints, and without --channel the ages in an EMOD population.",
            listed(blank, 3),
        )
    if len(panels) > _MOST_PANELS:
        raise FmtkitError(
            f"{len(panels):,} panels are more than the limit of {_MOST_PANELS} in a picture. "
            "Give fewer files or channels."
        )
    if blank:
        warnings.warn(f"nothing is drawn of {listed(blank, 3)}.", FmtkitWarning, stacklevel=2)
    from fmtkit.ops.plot.draw import draw

    with atomic.new_file(target, force=force) as scratch:
        draw(panels, scratch, kind)
