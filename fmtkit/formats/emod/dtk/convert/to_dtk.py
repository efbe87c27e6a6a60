"""`.dtk` to `.dtk`."""

from __future__ import annotations

from pathlib import Path

from fmtkit.core.model.conversion import Request
from fmtkit.formats.emod.dtk.convert.repack import repack_file


def convert(request: Request) -> list[Path]:
    """Another container or, for a later release, other content too."""
    if request.options.for_emod is not None:
        from fmtkit.formats.emod.dtk.convert.upgrade import command

        return command.convert(request)
    return request.each(lambda source, scratch: repack_file(source, scratch, request.options))
