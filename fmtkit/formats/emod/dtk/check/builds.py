"""The header's account of the build, against the build that the content is from."""

from __future__ import annotations

from collections.abc import Iterator

from fmtkit.core.findings import Finding, error, warning
from fmtkit.core.wording import brief, listed
from fmtkit.formats.emod.dtk.catalogue.schema import Build
from fmtkit.formats.emod.dtk.container.builds import emod_info, release, ser_pop
from fmtkit.formats.emod.dtk.container.header import Header

_INFO = "header.emod_info"
_FIRST_VERSION_WITH_INFO = 5
_NUMBERS = (
    *("emod_major_version", "emod_minor_version", "emod_revision_number"),
    *("ser_pop_major_version", "ser_pop_minor_version", "ser_pop_patch_version"),
)
_STRINGS = ("emod_build_date", "emod_builder_name", "emod_sccs_branch", "emod_sccs_date")


def title(build: Build) -> str:
    """A build as messages name it."""
    return listed((wheel.replace("==", " ") for wheel in build.wheels), 2)


def _refuses(own: str, claimed: str) -> bool:
    (major, minor, _), (its_major, its_minor, _) = (map(int, s.split(".")) for s in (own, claimed))
    return its_major < major or its_minor > minor


def _info_faults(header: Header, build: Build, own: str) -> Iterator[Finding]:
    info = emod_info(header)
    remedy = "Copy emod_info from a file that the same build wrote."
    if header.document.get("emod_info") == {}:
        message = f"it is empty, but the content is that of {title(build)}, which stops without it."
        yield error("dtk.emod-info", _INFO, f"{message} {remedy}")
    for key in (*_NUMBERS, *_STRINGS) if info else ():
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
            "Resume with that build: another header does not make content loadable by another."
        )
        make = warning if header.version == build.version else error
        yield make("dtk.other-build", _INFO, message)
    if header.version > build.version or header.version < build.version >= _FIRST_VERSION_WITH_INFO:
        message = (
            f"the content is that of {title(build)}, which cannot load version {header.version}. "
            f"Convert it to version {build.version} before a pick-up."
        )
        yield warning("dtk.container-version", "header.version", message)
