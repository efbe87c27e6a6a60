"""Opening two files, and comparing them in the way that their format calls for."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from fmtkit import formats
from fmtkit.core.compare.differences import Differences
from fmtkit.core.compare.result import Comparison
from fmtkit.core.compare.rules import Rules, is_within, names_in
from fmtkit.core.errors import FmtkitError, FmtkitWarning, nearest, reading
from fmtkit.core.model.document import Document
from fmtkit.ops.inputs import Paths, locate
from fmtkit.ops.open import open_paths
from fmtkit.ops.progress import at_work


def _comparer(document: Document) -> Callable[[Differences, Any, Any], None]:
    format = formats.by_name(document.format)
    if format.comparer:
        return format.load(format.comparer)
    if not format.gives_series:
        raise FmtkitError(f"{format.name} files cannot be compared. Use `get` on each.")
    from fmtkit.core.compare.series import compare

    return compare


def _warn_of_idle(tally: Differences, documents: Sequence[Document]) -> None:
    """Warn of each ignored path that names no field of either file."""
    idle = {path: keys for path, keys in tally.rules.ignored.items() if path not in tally.used}
    # Listing a large file's fields takes longer than finding that it equals another.
    if not idle or (not tally.differences() and any(each.is_large() for each in documents)):
        return
    known: set[str] = set()
    for document in documents:
        paths = [names_in(field.path) for field in document.fields()] if idle else []
        known.update(*paths)
        idle = {p: keys for p, keys in idle.items() if not any(is_within(keys, n) for n in paths)}
    for path, keys in idle.items():
        close = [
            match for key in keys if key not in known for match in nearest(key, sorted(known), 1)
        ]
        advice = f"Did you mean {close[0]}?" if close else "`fmtkit fields` lists them."
        message = f"the ignored path {path} names no field of either file. {advice}"
        warnings.warn(message, FmtkitWarning, stacklevel=3)


def diff(
    a: Paths,
    b: Paths,
    *,
    atol: float = 0.0,
    rtol: float = 0.0,
    ignore: Iterable[str] = (),
    format: str | None = None,
    jobs: int | None = None,
) -> Comparison:
    """Compare what two files mean. The result has `same`, `count` and `differences`.

    Numbers are equal if they are within `atol + rtol * max(|a|, |b|)`. `ignore` lists field paths,
    whole or in part. Either side may be a multi-core set: a list, or its name without the core.
    """
    tally = Differences(Rules.of(atol, rtol, ignore))
    with (
        at_work(jobs),
        open_paths(locate(a), format) as left,
        open_paths(locate(b), format) as right,
        reading(left.path),
    ):
        compare, declared = _comparer(left), formats.by_name(left.format).comparer
        if left.format != right.format and not (declared and compare is _comparer(right)):
            raise FmtkitError(
                f"it is a {left.format} file, but {right.path} is a {right.format} file. "
                "Bring them to one format with `fmtkit convert` first."
            )
        compare(tally, left, right)
        _warn_of_idle(tally, (left, right))
    return Comparison(str(left.path), str(right.path), left.format, tally.differences())
