"""A checkpoint written again, and its configuration written out."""

from __future__ import annotations

from pathlib import Path

from fmtkit.core.model.conversion import Request
from fmtkit.formats.stride.read import Checkpoint, read
from fmtkit.formats.stride.schema import TEXT_FILES, encoded
from fmtkit.formats.stride.write import save


def rewrite(request: Request) -> list[Path]:
    """A checkpoint of either layout to the real one."""

    def write(source: Path, scratch: Path) -> None:
        with read(source) as checkpoint:
            save(checkpoint, scratch, request.options.step)

    return request.each(write)


def extract(checkpoint: Checkpoint) -> dict[str, bytes]:
    """The four texts byte for byte, under the names that Stride's Extract mode gives them."""
    texts, stem = checkpoint.configuration, checkpoint.path.name
    return {f"{stem}_{name}": encoded(texts[member]) for member, name in TEXT_FILES.items()}
