"""Writing out the configuration that a Stride checkpoint stores."""

from __future__ import annotations

from pathlib import Path

from fmtkit import formats
from fmtkit.core.errors import FmtkitError, reading
from fmtkit.core.model.document import StrPath
from fmtkit.core.output import atomic
from fmtkit.formats.stride.read import read
from fmtkit.formats.stride.schema import TEXT_FILES, encoded
from fmtkit.ops.inputs import destination, locate


def extract(source: StrPath, folder: StrPath, *, force: bool = False) -> list[Path]:
    """Write the four texts byte for byte, as `X.h5_config.xml` and so on. Returns their paths."""
    path, *others = locate(source)
    if others:
        raise FmtkitError("this name stands for several files. Name one checkpoint.", source)
    format = formats.identify(path)
    if format.name != "stride":
        message = f"its format is {format.name}. Name a Stride checkpoint, such as cp_North.h5."
        raise FmtkitError(message, path)
    with reading(path), read(path) as checkpoint:
        texts = checkpoint.configuration
    files = {f"{path.name}_{name}": texts[member] for member, name in TEXT_FILES.items()}
    with atomic.new_files(target := destination(folder), force=force) as scratch:
        for name, text in files.items():
            (scratch / name).write_bytes(encoded(text))
    return [target / name for name in files]
