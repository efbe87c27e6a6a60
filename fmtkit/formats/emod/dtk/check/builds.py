"""The header's account of the build, against the build that the content is from."""

from __future__ import annotations

from collections.abc import Iterator

from fmtkit.core.findings import Finding, error, warning
from fmtkit.core.wording import brief, listed
from fmtkit.formats.emod.dtk.catalogue.schema import Build
from fmtkit.formats.emod.dtk.container.builds import (
    RELEASE_KEYS,
    SER_POP_KEYS,
    STRING_KEYS,
    emod_info,
    numbers,
    release,
    ser_pop,
)
from fmtkit.formats.emod.dtk.container.header import Header

_INFO = "header.emod_info"
_FIRST_VERSION_WITH_INFO = 5
_NUMBERS = RELEASE_KEYS + SER_POP_KEYS


def title(build: Build) -> str:
    """A build as messages name it."""
    return listed((wheel.replace("==", " ") for wheel in build.wheels), 2)


def _refuses(own: str, claimed: str) -> bool:
    (major, minor, _), (its_major, its_minor, _) = numbers(own), numbers(claimed)
    return its_major < major or its_minor > minor


def _info_faults(header: Header, build: Build, own: str) -> Iterator[Finding]:
    info = emod_info(header)
    remedy = "Copy emod_info from a file that the same build wrote."
    if header.document.get("emod_info") == {}:
        message = f"it is empty, but the content is that of {title(build)}, which stops without it."
        yield error("dtk.emod-info", _INFO, f"{message} {remedy}")
    for key in (*_NUMBERS, *STRING_KEYS) if info else ():
        value, is_number = info.get(key), key in _NUMBERS
        if not (type(value) is int and 0 <= value < 1 << 32 if is_number else type(value) is str):
            found = brief(value) if key in info else "missing"
            message = (
                f"it is {found}, but EMOD needs a {'whole number' if is_number else 'string'}."
            )
            yield error("dtk.emod-info", f"{_INFO}.{key}", f"{message} {remedy}", kind=key)
    if (claimed := ser_pop(header)) and _refuses(own, claimed):
        message = f"{title(build)}, whose content this is, has ser_pop {own} and refuses {claimed}."
        yield error("dtk.ser-pop", _INFO, f"{message} {remedy}")


def _loads_version(build: Build, version: int) -> bool:
    return version == build.version or version < build.version < _FIRST_VERSION_WITH_INFO


def header_refusal(header: Header, build: Build) -> str | None:
    """Why a build would stop at the header, whatever the content."""
    own, claimed = build.ser_pop, ser_pop(header)
    if own and claimed and _refuses(own, claimed):
        return f"the file has ser_pop {claimed}, which a build of {own} refuses"
    if not _loads_version(build, header.version):
        return f"the container is version {header.version}, and it loads {build.version}"
    if own and (not claimed or any(_info_faults(header, build, own))):
        return "the header lacks a whole emod_info"
    return None if "date" in header.document else "the header lacks a date"


def header_fits_build(header: Header, build: Build) -> Iterator[Finding]:
    """What in the header keeps the content's own build from loading it."""
    if "date" not in header.document:
        message = f"it is missing, but {title(build)} stops without it. Add any string."
        yield error("dtk.header-field", "header.date", message, kind="date")
    if build.ser_pop and header.version >= _FIRST_VERSION_WITH_INFO:
        yield from _info_faults(header, build, build.ser_pop)
    if (named := release(header)) and named not in build.releases:
        message = (
            f"it names EMOD {named}, but the classes and fields are those of {title(build)}. "
            "Resume with that build: another header does not make content loadable by another. "
            "For a later release, use fmtkit convert --for-emod."
        )
        make = warning if header.version == build.version else error
        yield make("dtk.other-build", _INFO, message)
    if not _loads_version(build, header.version):
        message = (
            f"the content is that of {title(build)}, which cannot load version {header.version}. "
            f"Convert it to version {build.version} before a pick-up."
        )
        yield warning("dtk.container-version", "header.version", message)
