"""Opening the files of a folder, and none outside it."""

from __future__ import annotations

import os
from pathlib import Path

from fmtkit.core.errors import FormatError
from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import Members, Text
from fmtkit.formats.emod.dtk.folder.spacing import read_object


def inside(folder: Path, name: str) -> Path:
    """The path of an entry of the folder, which must not lead out of it."""
    path = folder / name
    if Path(os.path.realpath(folder)) not in Path(os.path.realpath(path)).parents:
        message = "this is a link that leads out of the folder. Put a copy in its place."
        raise FormatError("dtk-json.link", message, folder, name)
    return path


def existing(folder: Path, name: str) -> Path:
    """The path of a regular file that the folder must hold."""
    if not (path := inside(folder, name)).is_file():
        message = "the file is missing. Restore it or, to do without it, take it off the manifest."
        raise FormatError("dtk-json.missing", message, folder, name)
    return path


def load(folder: Path, name: str) -> bytes:
    """The compact text of the object in a file of the folder."""
    path = existing(folder, name)
    try:
        return read_object(path)
    except FormatError as failure:
        failure.path, failure.where = str(folder), ", ".join(filter(None, (name, failure.where)))
        raise


def members(text: Text, folder: Path, name: str) -> Members:
    """The members of an object that `load` gave."""
    try:
        return jsontext.members(text)
    except FormatError as failure:
        raise FormatError(failure.code, failure.message, folder, name) from None
