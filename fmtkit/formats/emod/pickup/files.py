"""The files that a configuration names, and the settings by which EMOD finds them."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from fmtkit.core.errors import nearest
from fmtkit.core.findings import Finding, error, note, warning
from fmtkit.core.place import Place
from fmtkit.core.wording import brief, counted, listed
from fmtkit.formats.emod.inputs.config import WRAPPER
from fmtkit.formats.emod.inputs.json_input import read_input
from fmtkit.formats.emod.pickup.run import (
    CAMPAIGN,
    DEMOGRAPHICS,
    FILENAMES,
    FOLDER,
    FROM_FILE,
    READING,
    WRITING,
    Run,
)

_REPORTS = "Custom_Reports_Filename"
_OLD_KEYWORDS = ("NoCustomReports", "RunAllCustomReports")
"""Builds without a reading type take these for no file."""
_READ_MASK, _WRITE_MASK = "Serialization_Mask_Node_Read", "Serialization_Mask_Node_Write"
_CHOICES = {
    READING: ("NONE", "READ"),
    WRITING: ("NONE", "TIME", "TIMESTEP"),
    _READ_MASK: (0, 16),
    _WRITE_MASK: (0, 16),
    FROM_FILE: (0, 1),
}
_NEEDED_TO_READ = {FOLDER: '"."', _READ_MASK: "0", FROM_FILE: "0"}
_NUMBERS = ("Run_Number", "Start_Time", "Simulation_Duration", "Simulation_Timestep")


def config_parses(run: Run) -> Iterator[Finding]:
    """We read more spellings of a configuration than EMOD does."""
    config = run.config
    yield from config.file.unparsable("config.syntax")
    if "Simulation_Type" not in config and READING not in config and FILENAMES not in config:
        message = "it has no Simulation_Type, so EMOD cannot run it. Name the run's config.json."
        yield error("config.structure", Place(line=1), message)
    elif WRAPPER not in config.file.value:
        message = (
            f'EMOD takes the settings only from inside {{"{WRAPPER}": ...}}. Add that, unless '
            "whatever starts your runs does."
        )
        yield note("config.no-wrapper", Place(line=1), message)


def settings_are_usable(run: Run) -> Iterator[Finding]:
    """Those that the other rules go by. EMOD passes over the ones that are switched off."""
    config, reads = run.config, run.is_pickup
    writes = config.get(WRITING, "NONE") != "NONE"
    used = {_READ_MASK: reads, FROM_FILE: reads, FOLDER: reads, FILENAMES: reads}
    used |= {_WRITE_MASK: writes, CAMPAIGN: config.get("Enable_Interventions")}
    used[DEMOGRAPHICS] = not config.get("Enable_Demographics_Builtin")
    for key in (*_CHOICES, *_NUMBERS, FOLDER, CAMPAIGN, FILENAMES, DEMOGRAPHICS):
        if key in config and used.get(key, True) and (need := _need(key, config.get(key))):
            message = f"it is {brief(config.get(key))}, so EMOD stops. Use {need}."
            yield error("config.value", config.place(key), message, kind=key)
    has_types = READING in config or WRITING in config
    if has_types and (reads or config.names(FILENAMES)) and not config.get("Use_Defaults"):
        for key, usual in (_NEEDED_TO_READ if reads else {READING: '"READ"'}).items():
            if key not in config:
                message = f'a pick-up stops without {key}. Add "{key}": {usual}.'
                yield error("config.missing-setting", config.place(READING), message, kind=key)


def _need(key: str, value: object) -> str | None:
    if key in _CHOICES:
        # EMOD takes any letter case, but then skips the settings that depend on this one.
        fits = value in _CHOICES[key] or ("NONE" in _CHOICES[key] and str(value).upper() == "NONE")
        return None if fits else " or ".join(map(str, _CHOICES[key]))
    if key in _NUMBERS:
        return None if isinstance(value, int | float) and value >= 0 else "a number from 0 up"
    if key == FOLDER:
        return None if isinstance(value, str) else "a folder's name"
    if key == CAMPAIGN:
        fits = isinstance(value, str) and value != ""
        return None if fits else "a file's name, or set Enable_Interventions to 0"
    fits = isinstance(value, list) and all(name and isinstance(name, str) for name in value)
    return None if fits and (value or key == FILENAMES) else 'a list of names: ["NAME"]'


def checkpoints_are_found(run: Run) -> Iterator[Finding]:
    """They are looked for in Serialized_Population_Path alone."""
    config, names = run.config, run.config.names(FILENAMES)
    if not run.is_pickup:
        if unread := names or [path.name for path in run.stand_ins]:
            message = (
                f"it is {brief(config.get(READING, 'NONE'))}, so EMOD starts a new population and "
                f"never reads {listed(unread)}. Set it to READ, or empty {FILENAMES}."
            )
            yield warning("pickup.not-read", config.place(READING), message)
    elif run.stand_ins:
        if names and len(names) != len(run.stand_ins):
            message = (
                f"it names {counted(len(names), 'file')}, one for each core, but was checked with "
                f"{len(run.stand_ins):,}. Name all the files of the checkpoint in both places."
            )
            yield warning("pickup.stand-ins", config.place(FILENAMES), message)
    elif not names:
        message = f"it names no file, but {READING} is READ, so EMOD stops. Name one for each core."
        yield error("pickup.missing-file", config.place(FILENAMES), message)
    else:
        way = f"Correct it or {FOLDER}, or name a copy of the checkpoint on the command line."
        for n, path in enumerate(run.named_checkpoints):
            if not os.path.isfile(path):
                yield _missing(run, config.place(FILENAMES, n), path, way)


def demographics_are_found(run: Run) -> Iterator[Finding]:
    """They are looked for on the input path."""
    for n, name in enumerate(run.demographics_names):
        if not run.find(name):
            yield not_on_input_path(run, run.config.place(DEMOGRAPHICS, n), name)
    if run.demographics:
        yield from run.demographics.unparsable


def campaign_is_found(run: Run) -> Iterator[Finding]:
    """It is looked for where EMOD starts."""
    if run.campaign:
        yield from run.campaign.file.unparsable("campaign.syntax")
    elif name := run.campaign_name:
        way = "Put it there, or set Enable_Interventions to 0."
        yield _missing(run, run.config.place(CAMPAIGN), run.folder / name, way)


def reports_are_found(run: Run) -> Iterator[Finding]:
    """Their file is looked for where EMOD starts."""
    for name in run.config.names(_REPORTS)[:1]:
        if os.path.isfile(path := run.folder / name):
            yield from run.read(read_input, path, "config.syntax").unparsable("config.syntax")
        elif READING in run.config or name not in _OLD_KEYWORDS:
            yield _missing(run, run.config.place(_REPORTS), path, 'Put it there, or use "".')


def not_on_input_path(run: Run, where: Place, name: str) -> Finding:
    """The error for a name that `run.find` finds nothing under."""
    way = f"The input path is {listed(run.input_paths)}. Correct the name, or give --input-path."
    return _missing(run, where, run.input_paths[-1] / name, way)


def _missing(run: Run, where: Place, path: Path, way_out: str) -> Finding:
    hint = ""
    if elsewhere := run.find(path.name):
        hint = f" It does not look for {elsewhere}."
    else:
        with suppress(OSError, ValueError):
            if close := nearest(path.name[:255], os.listdir(path.parent), 1):
                hint = f" Did you mean {close[0]}?"
    message = f"there is no file {path}, so EMOD stops.{hint} {way_out}"
    return error("pickup.missing-file", where, message, kind=where.parts.field.partition("[")[0])
