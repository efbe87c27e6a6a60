"""Which EMOD build wrote a file, and which versions of the container that build loads."""

from __future__ import annotations

from typing import Any

from fmtkit.formats.emod.dtk.container.header import Header

_FIRST_SER_POP_OF_VERSION_6 = 9
RELEASE_KEYS = ("emod_major_version", "emod_minor_version", "emod_revision_number")
SER_POP_KEYS = ("ser_pop_major_version", "ser_pop_minor_version", "ser_pop_patch_version")
STRING_KEYS = ("emod_build_date", "emod_builder_name", "emod_sccs_branch", "emod_sccs_date")
_UPGRADE = "fmtkit_upgrade"
"""The header's record of the build that wrote an upgraded population. EMOD passes over it."""


def emod_info(header: Header) -> dict[str, Any]:
    """The header's account of the build, or nothing."""
    info = header.document.get("emod_info")
    return info if isinstance(info, dict) else {}


def _dotted(info: dict[str, Any], *keys: str) -> str | None:
    found = [info.get(key) for key in keys]
    sound = all(type(number) is int and 0 <= number < 1 << 32 for number in found)
    return ".".join(map(str, found)) if sound else None


def numbers(name: str) -> list[int]:
    """The numbers in `2.37.0` or `emod-malaria==2.37.0`, which sort as releases do."""
    return [int(part) for part in name.rpartition("==")[2].split(".") if part.isdecimal()]


def release(header: Header) -> str | None:
    """The release that the header names, such as `2.37.0`."""
    return _dotted(emod_info(header), *RELEASE_KEYS)


def ser_pop(header: Header) -> str | None:
    """The version of the content that the header names, such as `10.1.0`."""
    return _dotted(emod_info(header), *SER_POP_KEYS)


def upgraded_from(header: Header) -> str | None:
    """The build that really wrote a population, if it has been upgraded since."""
    record = header.document.get(_UPGRADE)
    writer = record.get("written_by") if isinstance(record, dict) else None
    return writer if isinstance(writer, str) else None


def upgraded(header: Header, writer: str, to_release: str, to_ser_pop: str) -> dict[str, Any]:
    """The keys that an upgrade sets. The record of an earlier one stays."""
    info = {
        **dict(
            zip(RELEASE_KEYS + SER_POP_KEYS, numbers(f"{to_release}.{to_ser_pop}"), strict=True)
        ),
        **dict.fromkeys(STRING_KEYS, "unknown"),
        "emod_builder_name": "fmtkit",
        "emod_build_number": 0,
    }
    record = {"version": 1, "written_by": writer, "emod_info": emod_info(header)}
    return {"emod_info": info} | ({} if upgraded_from(header) else {_UPGRADE: record})


def native_version(header: Header) -> int | None:
    """The container version that the build in `emod_info` writes and loads."""
    major = emod_info(header).get("ser_pop_major_version")
    if type(major) is not int:
        return None
    return 6 if major >= _FIRST_SER_POP_OF_VERSION_6 else 5


def loading_caveat(header: Header, version: int) -> str | None:
    """Why the build that wrote a file could not load it in another version, if it could not."""
    if version == header.version:
        return None
    if native := native_version(header):
        if version == native:
            return None
        return (
            f"EMOD {release(header) or ''} wrote this population and loads only version {native}, "
            f"not {version}. Convert it back to version {native} before a pick-up."
        )
    if version >= 5 or header.version < min(version, 4):
        return (
            f"the EMOD that wrote this population cannot load version {version}. A new container "
            "does not make it loadable by a newer EMOD either, whose classes and fields differ. "
            "For a later release of the same package, use --for-emod."
        )
    return None
