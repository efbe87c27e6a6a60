"""Writing out the files that a checkpoint stores."""

from __future__ import annotations

from pathlib import Path

from fmtkit import formats
from fmtkit.core.errors import FmtkitError, reading
from fmtkit.core.model.document import StrPath
from fmtkit.ops.inputs import locate, targets_for


def extract(src: StrPath, dst: StrPath, *, force: bool = False) -> list[Path]:
    """Write a Stride checkpoint's configuration in the folder `dst`. Returns the paths."""
    path, *others = locate(src)
    if others:
        raise FmtkitError("this name stands for several files. Name one checkpoint.", src)
    format = formats.identify(path)
    if not format.extractor:
        message = f"its format is {format.name}. Name a Stride checkpoint, such as cp_North.h5."
        raise FmtkitError(message, path)
    with reading(path), format.read(path) as checkpoint:
        files: dict[str, bytes] = format.load(format.extractor)(checkpoint)
    targets = targets_for([path], dst, force, into_folder=True)
    targets.folder(lambda to: [(to / name).write_bytes(text) for name, text in files.items()])
    return [targets.target / name for name in files]
