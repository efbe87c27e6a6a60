"""The small languages inside a checkpoint: the stored XML, dates and the generator's state."""

from __future__ import annotations

import datetime
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder

from defusedxml import DefusedXmlException, ElementTree

from fmtkit.core.errors import FormatError
from fmtkit.formats.stride.schema import encoded

_DATE = re.compile(r"([0-9]{4})-([0-9]{1,2})-([0-9]{1,2})")
_PAIR = r"\(([0-9]{1,10}) ([0-9]{1,10})\)"
_MRG2 = re.compile(rf"\[mrg2 {_PAIR} {_PAIR}\]")
_MRG2_MODULUS = 2**31 - 1
_LONGEST_NAMESPACE = 200


def parse_date(text: str) -> datetime.date | None:
    """A date such as `2017-1-7`, padded or not. None if there is no such day."""
    match = _DATE.fullmatch(text)
    try:
        return datetime.date(*map(int, match.groups())) if match else None
    except ValueError:
        return None


def spell_date(date: datetime.date) -> str:
    """A date as Stride writes it."""
    return f"{date.year:04}-{date.month}-{date.day}"


def is_generator_state(text: str) -> bool:
    """Whether Stride's generator, TRNG's mrg2, can take up this state."""
    match = _MRG2.fullmatch(text)
    return match is not None and all(int(number) < _MRG2_MODULUS for number in match.groups())


def _refuse(*declaration: object) -> None:
    raise DefusedXmlException


def _bound_namespace(prefix: str | None, name: str | None) -> None:
    """The parser copies it into the name of each element."""
    if len(name or "") > _LONGEST_NAMESPACE:
        message = f"an XML namespace is past the limit of {_LONGEST_NAMESPACE} letters. Remove it."
        raise FormatError("stride.xml", message)


def parse_xml(text: str | bytes, remedy: str = "Store the run's own text again.") -> Element:
    """The root element. Entities and default attributes are refused: either can fill memory."""
    parser = ElementTree.XMLParser(target=TreeBuilder())
    parser.parser.AttlistDeclHandler = _refuse
    parser.parser.StartNamespaceDeclHandler = _bound_namespace
    try:
        parser.feed(text)
        return parser.close()
    except DefusedXmlException:
        message = (
            "the XML declares entities or attributes, which fmtkit does not expand. Write them out."
        )
    except (ElementTree.ParseError, ValueError, LookupError) as failure:
        message = f"the XML is not well-formed: {failure}. {remedy}"
    raise FormatError("stride.xml", message)


@dataclass(frozen=True)
class Run:
    """What the stored configuration says of the run. None where it does not say."""

    name: str | None = None
    region: str | None = None
    start_date: datetime.date | None = None
    days: int | None = None
    frequency: int | None = None


def regions_of_runs(settings: Mapping[Path, Run]) -> list[list[Path]]:
    """Files go together if their settings agree and, of several runs, if their folders do."""
    alike: dict[Run, list[Path]] = {}
    for path, run in settings.items():
        alike.setdefault(replace(run, region=None), []).append(path)
    groups: dict[tuple[Run, str], list[Path]] = {}
    for run, paths in alike.items():
        is_one_run = len({settings[path].region for path in paths}) == len(paths)
        for path in paths:
            folder = "" if is_one_run else os.path.abspath(path.parent)
            groups.setdefault((run, folder), []).append(path)
    return list(groups.values())


def _whole(text: str | None) -> int | None:
    return int(text) if text and re.fullmatch(r"\s*[0-9]{1,18}\s*", text) else None


def parse_run(text: str) -> Run:
    """The settings in `config_content`."""
    root = parse_xml(encoded(text))
    regions = root.findall("regions/region")
    saving = root.find("outputs/checkpointing")
    return Run(
        name=root.get("name"),
        region=regions[0].get("name") if len(regions) == 1 else None,
        start_date=parse_date(root.findtext("start_date", "").strip()),
        days=_whole(root.findtext("num_days")),
        frequency=None if saving is None else _whole(saving.get("frequency")),
    )
