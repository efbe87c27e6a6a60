"""From files to a picture."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from importlib.util import find_spec
from typing import TYPE_CHECKING

from fmtkit import formats
from fmtkit.core.errors import FmtkitError, FmtkitWarning
from fmtkit.core.model.document import StrPath
from fmtkit.core.output import atomic
from fmtkit.core.output.targets import Targets
from fmtkit.core.wording import listed
from fmtkit.ops.inputs import Paths, destination, expand_all
from fmtkit.ops.open import open_dated, tell_start
from fmtkit.ops.plot.panels import gather
from fmtkit.ops.progress import at_work

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KINDS = ("png", "svg", "pdf", "jpg", "jpeg")
_MOST_PANELS = 120


def plot(
    path: Paths,
    output: StrPath | None = None,
    *,
    channel: str | Sequence[str] = (),
    start_day: float | None = None,
    format: str | None = None,
    force: bool = False,
    jobs: int | None = None,
) -> Figure:
    """Draw channels over time, or a population by age. Several runs are overlaid.

    `channel` names those to draw. With `output`, a PNG, SVG, PDF or JPEG, the figure is saved too.
    """
    if not find_spec("matplotlib"):
        raise FmtkitError("plotting needs matplotlib. Install it: pip install matplotlib")
    target = None if output is None else destination(output)
    kind = target.suffix.lower().lstrip(".") if target else ""
    if target and kind not in _KINDS:
        raise FmtkitError("the picture's name must end in .png, .svg, .pdf or .jpg.", target)
    paths, channels = expand_all(path), [channel] if isinstance(channel, str) else list(channel)
    if target:
        Targets(paths, target, force).checked([target])
    for group in (groups := formats.group_sets(paths)):
        formats.warn_if_partial(group)
    with at_work(jobs), ExitStack() as stack:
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
    from fmtkit.ops.plot.draw import draw, figure

    if not target:
        return figure(panels)
    with atomic.new_file(target, force=force) as scratch:
        return draw(panels, scratch, kind)
