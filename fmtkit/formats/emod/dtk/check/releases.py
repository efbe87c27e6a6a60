"""The release that `--for-emod` names, and whether it can load a file."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple, Protocol

from fmtkit.core.errors import FmtkitError
from fmtkit.core.findings import Finding, error, warning
from fmtkit.core.wording import brief
from fmtkit.formats.emod.dtk.catalogue.faults import Fault
from fmtkit.formats.emod.dtk.catalogue.objects import checks, own_text
from fmtkit.formats.emod.dtk.catalogue.recognise import recognise
from fmtkit.formats.emod.dtk.catalogue.schema import Build, builds
from fmtkit.formats.emod.dtk.check.builds import header_refusal
from fmtkit.formats.emod.dtk.container.builds import numbers, release
from fmtkit.formats.emod.dtk.container.header import Header
from fmtkit.formats.emod.dtk.content.pieces import People, Piece
from fmtkit.formats.emod.dtk.content.scan import Collector, scan

_NAME = re.compile(r"(?:(emod[-_][a-z]+)(?:==|[ -]))?v?(\d+\.\d+(?:\.\d+)?)")
_CODE = "dtk.for-emod"


class Release(NamedTuple):
    """One wheel of the catalogue."""

    package: str
    number: str
    build: Build

    def __str__(self) -> str:
        return f"{self.package} {self.number}"

    @property
    def order(self) -> list[int]:
        """Greater for a later release."""
        return numbers(self.number)

    @property
    def in_header(self) -> str:
        """Its number in `emod_info`, which is not always the wheel's."""
        named = self.build.releases
        return self.number if self.number in named or not named else named[-1]


def _releases(*among: Build) -> list[Release]:
    wheels = ((wheel.partition("=="), build) for build in among for wheel in build.wheels)
    found = (Release(package, number, build) for (package, _, number), build in wheels)
    return sorted(found, key=lambda each: (each.package, each.order))


def _known(package: str) -> str:
    known = (each.number for each in _releases(*builds()) if each.package == package)
    return f"{package}: {', '.join(known)}"


def named(name: str) -> list[Release]:
    """Every release that `2.37`, `2.37.0` or `emod-malaria==2.37` may stand for, oldest first."""
    if not isinstance(name, str):
        raise FmtkitError(f'for_emod is {brief(name)}. Give a string, such as "2.30".')
    every, found = _releases(*builds()), []
    if parts := _NAME.fullmatch(name.strip().lower()):
        found = [
            each
            for each in every
            if (parts[1] or each.package).replace("_", "-") == each.package
            and parts[2] in (each.number, each.in_header, each.number.rpartition(".")[0])
        ]
    if not found:
        details = map(_known, dict.fromkeys(each.package for each in every))
        message = f"fmtkit knows no EMOD release {brief(name)}. Give --for-emod one of these."
        raise FmtkitError(message, details=details)
    return found


def writer(header: Header, build: Build) -> Release:
    """The release of a build that the header names, or else its first."""
    every = _releases(build)
    return next((each for each in every if each.in_header == release(header)), every[0])


def target_for(source: Release, name: str) -> Release:
    """The named release of the source's own package."""
    found = named(name)
    if own := [each for each in found if each.package == source.package]:
        return own[-1]
    others = ", ".join(dict.fromkeys(each.package for each in found))
    raise FmtkitError(
        f"the population is from {source.package}, but fmtkit knows {name} only as a release of "
        f"another package ({others}). Packages have different models, and no upgrade leads from "
        f"one to another. Choose a release of {_known(source.package)}."
    )


def no_way(source: Release, target: Release) -> str | None:
    """Why no upgrade leads from one release to another of its package, if none does."""
    if source.package == "emod-hiv":
        return (
            "HIV populations are not upgraded: EMOD does not save their relationships, so no "
            "release can resume one. Run the burn-in and the scenario as one simulation."
        )
    if target.order < source.order and target.build is not source.build:
        return (
            f"{target} is older than {source}, whose population this is, and an upgrade only goes "
            f"forward. Resume with {source.number} or later, or run the burn-in again."
        )
    return None


def unknown_build(header: Header) -> str:
    """What is said of content that the catalogue lacks."""
    claim = f" (the header names EMOD {number})" if (number := release(header)) else ""
    return f"the content is from no build in fmtkit's catalogue{claim}"


class Misfit(Collector):
    """The first thing in the content that a build would stop at."""

    def __init__(self, build: Build) -> None:
        self._wheel = build.wheels[0]
        self.reason: str | None = None

    def take(self, piece: Piece) -> None:
        if self.reason:
            return
        role = piece.role
        check = checks(self._wheel, role).check
        for text in piece.records() if isinstance(piece, People) else [own_text(piece.fields)]:
            for found in check(text):
                if isinstance(found, Fault) and found.severity == "error":
                    place = ".".join(map(str, (role, *found.steps)))
                    self.reason = f"at {place}, {found.message.rstrip('.')}"
                    return

    def merge(self, later: Misfit) -> None:
        self.reason = self.reason or later.reason


def _faults(header: Header, name: str) -> Iterator[Finding]:
    if (build := recognise(header)) is None:
        reasons = [header_refusal(header, each.build) for each in named(name)]
        if all(reasons):
            message = f"EMOD {name} cannot load it: {reasons[-1]}. Nor can it be upgraded, as "
            yield error(_CODE, "", f"{message}{unknown_build(header)}.")
        else:
            message = f"{unknown_build(header)}, so only a short pick-up can tell whether {name} "
            yield warning(_CODE, "", f"{message}loads it.")
        return
    source = writer(header, build)
    try:
        target = target_for(source, name)
    except FmtkitError as failure:
        yield error(_CODE, "", failure.message)
        return
    reason = header_refusal(header, target.build)
    if not reason and target.build is not build:
        scan([misfit := Misfit(target.build)], header.readable, "Checking", past_damage=True)
        reason = misfit.reason
    if reason:
        command = f"To upgrade it: fmtkit convert {header.path} NEW.dtk --for-emod {target.number}"
        if header.path.is_dir():
            command = f"Convert it to a .dtk file, and that with --for-emod {target.number}."
        way = no_way(source, target) or command
        yield error(_CODE, "", f"{target} cannot load it: {reason}. {way}")


class _Checkpoint(Protocol):
    headers: list[Header]


class Loading:
    """`validate --for-emod`. An unknown release is refused before any file is read."""

    def __init__(self, name: str) -> None:
        named(name)
        self._name = name

    def __call__(self, checkpoint: _Checkpoint) -> Iterator[Finding]:
        for header in checkpoint.headers:
            yield from _faults(header, self._name)
