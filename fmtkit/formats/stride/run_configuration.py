"""The XML configuration of `fmtkit-sim`, read and written from one table of its settings."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import msgspec

from fmtkit.core.errors import FmtkitError, reading, suggest
from fmtkit.core.model.run_settings import (
    INPUTS,
    MOST,
    Configuration,
    Kinds,
    Model,
    Outputs,
    Region,
    Trip,
)
from fmtkit.core.text.encodings import read_text
from fmtkit.core.wording import brief
from fmtkit.formats.stride.texts import parse_xml

Shape = TypeVar("Shape")
Setting = tuple[str, str]
"""A place in the file, and the text there."""

_MOST_BYTES = 2_000_000
_MODEL = {
    "start_date": "start_date",
    "rng_seed": "seed",
    "vaccine": "vaccine",
    "original_timing": "original_timing",
}
_OUTPUTS = {
    "num_days": "days",
    "outputs/checkpointing/frequency": "checkpoint_frequency",
    "outputs/checkpointing/file": "checkpoint_file",
    "outputs/checkpointing/replay_step": "replay_step",
    "outputs/dtk/steps": "dtk_steps",
    "outputs/dtk/version": "dtk_version",
    "outputs/dtk/cores": "cores",
    "outputs/reports": "reports",
}
_KINDS = {f"kinds/{name}": name for name in Kinds.__struct_fields__}
_TRIP = {field.encode_name: field.encode_name for field in msgspec.structs.fields(Trip)}
_LISTS = {"regions": "region", "travel": "trip"}
_EXPECTED = {
    "start_date": "a date such as 2020-01-31",
    "vaccine": "aon or leaky",
    "original_timing": "true or false",
    "reports": "true or false",
    "dtk_steps": "a list of days such as 10,20",
    "dtk_version": "2 to 6",
    "cores": "1 to 1,000",
    "checkpoint_file": "a file's name",
    **dict.fromkeys(("name", "from", "to"), "a name of letters, digits, spaces, dots and dashes"),
}


def _refuse_loose_text(element: Element, where: str) -> None:
    """Such as `<checkpointing>5</checkpointing>`, which does not say what 5 is."""
    if text := "".join([element.text or "", *(child.tail or "" for child in element)]).strip():
        message = f"{brief(text)} is the value of no setting. Name the setting, or remove it."
        raise FmtkitError(message, None, where.rstrip("/"))


def _flatten(element: Element, where: str, known: list[str]) -> dict[str, Setting]:
    """The settings under an element, by path. Each may be an attribute or an element."""
    found: dict[str, Setting] = {}
    pending = [("", element)]
    while pending:
        prefix, parent = pending.pop()
        _refuse_loose_text(parent, where + prefix)
        items: list[tuple[str, Element | str]] = [*parent.attrib.items()]
        for name, item in [*items, *((child.tag, child) for child in parent)]:
            path = prefix + name.lower()
            if isinstance(item, Element) and any(key.startswith(f"{path}/") for key in known):
                pending.append((f"{path}/", item))
            elif path not in known:
                raise FmtkitError(f"no such setting. {suggest(path, known)}", None, where + path)
            elif path in found or (isinstance(item, Element) and (len(item) or item.attrib)):
                raise FmtkitError("give this setting one value.", None, where + path)
            else:
                text = item if isinstance(item, str) else item.text or ""
                found[path] = where + path, text.strip()
    return found


def _value(field: str, text: str) -> Any:
    if field == "dtk_steps":
        return re.findall(r"[^\s,;]+", text)
    if field == "start_date" and (match := re.fullmatch(r"(\d{4})-(\d\d?)-(\d\d?)", text)):
        return "-".join(part.zfill(2) for part in match.groups())
    return text.lower() if field in ("vaccine", "original_timing", "reports") else text


def _build(
    shape: type[Shape], places: Mapping[str, str], found: Mapping[str, Setting], where: str
) -> Shape:
    given = {field: found[path] for path, field in places.items() if path in found}
    try:
        values = {field: _value(field, text) for field, (_, text) in given.items()}
        return msgspec.convert(values, shape, strict=False)
    except msgspec.ValidationError as failure:
        field = re.findall(r"`(?:\$\.)?(\w+)[^`]*`", str(failure))[-1]
        if field not in given:
            raise FmtkitError(f"it lacks {field}. Add it.", None, where.rstrip("/")) from None
        bound = re.search(r"[<>]= \d+", str(failure))
        expected = _EXPECTED.get(field, f"a whole number {bound[0] if bound else ''}".strip())
        place, text = given[field]
        raise FmtkitError(f"it is {brief(text)}, but must be {expected}.", None, place) from None


def _take_list(root: Element, name: str) -> list[tuple[str, Element]]:
    items: list[tuple[str, Element]] = []
    parents = [child for child in root if child.tag.lower() == name]
    root[:] = [child for child in root if child.tag.lower() != name]
    for parent in parents:
        _refuse_loose_text(parent, name)
        if parent.attrib:
            raise FmtkitError(f"it has attributes. Put them in a <{_LISTS[name]}>.", None, name)
        for item in parent:
            if item.tag.lower() != _LISTS[name]:
                raise FmtkitError(f"it holds <{item.tag}>. Write <{_LISTS[name]}>.", None, name)
            items.append((f"{name}/{_LISTS[name]}[{len(items) + 1}]/", item))
    if len(items) > MOST[name]:
        message = f"it has {len(items):,} entries, past the limit of {MOST[name]:,}. Use fewer."
        raise FmtkitError(message, None, name)
    return items


def _bound(size: int) -> None:
    if size > _MOST_BYTES:
        raise FmtkitError("the configuration is past the limit of 2 MB. Is this the right file?")


def _root(text: str) -> Element:
    _bound(len(text))
    root = parse_xml(text.lstrip(), "Correct it.")
    if root.tag.lower() != "run":
        raise FmtkitError(f"the root is <{root.tag}>, not <run>. Is this the right file?")
    return root


def parse(text: str) -> Configuration:
    """A configuration from its XML. Names of settings may be in any letter case."""
    root = _root(text)
    regions, files = [], []
    for where, element in _take_list(root, "regions"):
        found = _flatten(element, where, ["name", *INPUTS, *_KINDS])
        name = _build(Region, {"name": "name"}, found, where).name
        if missing := [key for key in INPUTS if not found.get(key, ("", ""))[1]]:
            raise FmtkitError(f"it names no <{missing[0]}> file. Add one.", None, where.rstrip("/"))
        regions.append(Region(name, _build(Kinds, _KINDS, found, where)))
        files.append([found[key][1] for key in INPUTS])
    trips = [
        _build(Trip, _TRIP, _flatten(element, where, [*_TRIP]), where)
        for where, element in _take_list(root, "travel")
    ]
    found = _flatten(root, "", ["name", *_MODEL, *_OUTPUTS, *_LISTS])
    if misplaced := sorted(found.keys() & _LISTS):
        raise FmtkitError("it is an attribute. Make it an element.", None, misplaced[0])
    model = _build(Model, _MODEL, found, "")
    model = msgspec.structs.replace(model, regions=(*regions,) or model.regions, trips=(*trips,))
    return Configuration(model, _build(Outputs, _OUTPUTS, found, ""), files)


def load(path: Path) -> Configuration:
    """A configuration file."""
    with reading(path):
        _bound(path.stat().st_size)
        return parse(read_text(path).data.decode())


def _put(parent: Element, places: Mapping[str, str], settings: object) -> None:
    values = msgspec.to_builtins(settings)
    for path, field in places.items():
        if (value := values[field]) is None:
            continue
        *folders, name = path.split("/")
        element = parent
        for folder in folders:
            existing = element.find(folder)
            element = SubElement(element, folder) if existing is None else existing
        text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
        text = text.lower() if isinstance(value, bool) else text
        if element.tag in ("run", "outputs"):
            SubElement(element, name).text = text
        else:
            element.set(name, text)


def input_names(model: Model) -> list[list[str]]:
    """What each region's four inputs are called when they are written beside a configuration."""
    several = len(model.regions) > 1
    endings = [f"_{region.name}.txt" if several else ".txt" for region in model.regions]
    return [[kind + ending for kind in INPUTS] for ending in endings]


def spell(model: Model, outputs: Outputs) -> str:
    """The XML for these settings, with the inputs under `input_names`."""
    root = Element("run", name="fmtkit-sim")
    _put(root, _MODEL, model)
    _put(root, _OUTPUTS, outputs)
    regions = SubElement(root, "regions")
    for region, names in zip(model.regions, input_names(model), strict=True):
        element = SubElement(regions, "region", name=region.name)
        for kind, name in zip(INPUTS, names, strict=True):
            SubElement(element, kind).text = name
        _put(element, _KINDS, region.kinds)
    if model.trips:
        travel = SubElement(root, "travel")
        for trip in model.trips:
            _put(SubElement(travel, "trip"), _TRIP, trip)
    indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{tostring(root, "unicode")}\n'
