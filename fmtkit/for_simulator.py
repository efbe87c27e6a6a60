"""All that `fmtkit_sim` takes from fmtkit beyond the public API. None of it is promised.

The simulator writes files from nothing and keeps its own state in them, which the public API has
no call for. Each name loads on first use, so that `fmtkit-sim --help` loads no format.
"""

# ruff: noqa: F401
from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from msgspec import Raw

    from fmtkit.__main__ import main as start
    from fmtkit.cli import options
    from fmtkit.cli.output import say
    from fmtkit.cli.progress import ProgressBar
    from fmtkit.cli.running import Program
    from fmtkit.core.errors import reading
    from fmtkit.core.model.run_settings import (
        DTK_MEMBER,
        INPUTS,
        LAST_DAY,
        Configuration,
        Model,
        Outputs,
    )
    from fmtkit.core.model.series import Series
    from fmtkit.core.output import atomic
    from fmtkit.core.output.targets import Targets
    from fmtkit.core.wording import brief, byte_size, listed
    from fmtkit.core.workers.interrupts import uninterrupted
    from fmtkit.core.workers.resources import granted_memory
    from fmtkit.formats import identify, probe
    from fmtkit.formats.emod.dtk.container.core_set import core_path, parse_name, set_on_disk
    from fmtkit.formats.emod.dtk.content import saved as dtk_saved
    from fmtkit.formats.emod.dtk.content.pieces import People
    from fmtkit.formats.emod.dtk.convert.from_population import write_cores
    from fmtkit.formats.emod.reports.channels.write import write_report
    from fmtkit.formats.emod.reports.spatial import names as spatial_names
    from fmtkit.formats.emod.reports.spatial.write import write_header, write_reports, write_step
    from fmtkit.formats.sfeirvd.population import write_inputs
    from fmtkit.formats.sfeirvd.saved.record import (
        Inputs,
        Record,
        encode_record,
        restore,
        unpack_inputs,
    )
    from fmtkit.formats.sfeirvd.saved.state import (
        DEAD,
        EXPOSED,
        FAILED,
        INFECTIOUS,
        JOURNEY,
        LETTERS,
        PER_PERSON,
        RECOVERED,
        SUSCEPTIBLE,
        VACCINATED,
        State,
        initial,
    )
    from fmtkit.formats.sfeirvd.saved.world import Array, World, groups_of, runs
    from fmtkit.formats.sfeirvd.scenario import Scenario, load_scenario
    from fmtkit.formats.sfeirvd.schema import Graph, Memberships, Parameters
    from fmtkit.formats.sfeirvd.write import ResultWriter
    from fmtkit.formats.stride import run_configuration as configuration
    from fmtkit.formats.stride import saved as stride_saved
    from fmtkit.formats.stride import schema as stride_schema
    from fmtkit.formats.stride.clusters import ClusterBuilder
    from fmtkit.formats.stride.read import Checkpoint as StrideCheckpoint
    from fmtkit.formats.stride.write import Writer as StrideWriter
    from fmtkit.ops.inputs import locate

_HOMES = {
    # A command that behaves as fmtkit's own do.
    "start": "fmtkit.__main__:main",
    "options": "fmtkit.cli.options",
    "say": "fmtkit.cli.output:say",
    "ProgressBar": "fmtkit.cli.progress:ProgressBar",
    "Program": "fmtkit.cli.running:Program",
    "reading": "fmtkit.core.errors:reading",
    "brief": "fmtkit.core.wording:brief",
    "byte_size": "fmtkit.core.wording:byte_size",
    "listed": "fmtkit.core.wording:listed",
    "uninterrupted": "fmtkit.core.workers.interrupts:uninterrupted",
    "granted_memory": "fmtkit.core.workers.resources:granted_memory",
    # Finding, reading and safely writing files.
    "atomic": "fmtkit.core.output.atomic",
    "Targets": "fmtkit.core.output.targets:Targets",
    "identify": "fmtkit.formats:identify",
    "probe": "fmtkit.formats:probe",
    "locate": "fmtkit.ops.inputs:locate",
    # SFEIRVD's inputs and results.
    "write_inputs": "fmtkit.formats.sfeirvd.population:write_inputs",
    "Scenario": "fmtkit.formats.sfeirvd.scenario:Scenario",
    "load_scenario": "fmtkit.formats.sfeirvd.scenario:load_scenario",
    "Graph": "fmtkit.formats.sfeirvd.schema:Graph",
    "Memberships": "fmtkit.formats.sfeirvd.schema:Memberships",
    "Parameters": "fmtkit.formats.sfeirvd.schema:Parameters",
    "ResultWriter": "fmtkit.formats.sfeirvd.write:ResultWriter",
    # Stride's checkpoints.
    "stride_schema": "fmtkit.formats.stride.schema",
    "ClusterBuilder": "fmtkit.formats.stride.clusters:ClusterBuilder",
    "StrideCheckpoint": "fmtkit.formats.stride.read:Checkpoint",
    "StrideWriter": "fmtkit.formats.stride.write:Writer",
    # EMOD's checkpoints and reports.
    "core_path": "fmtkit.formats.emod.dtk.container.core_set:core_path",
    "parse_name": "fmtkit.formats.emod.dtk.container.core_set:parse_name",
    "set_on_disk": "fmtkit.formats.emod.dtk.container.core_set:set_on_disk",
    "write_cores": "fmtkit.formats.emod.dtk.convert.from_population:write_cores",
    "Series": "fmtkit.core.model.series:Series",
    "write_report": "fmtkit.formats.emod.reports.channels.write:write_report",
    "spatial_names": "fmtkit.formats.emod.reports.spatial.names",
    "write_header": "fmtkit.formats.emod.reports.spatial.write:write_header",
    "write_reports": "fmtkit.formats.emod.reports.spatial.write:write_reports",
    "write_step": "fmtkit.formats.emod.reports.spatial.write:write_step",
    # The settings and the saved state, which `validate` checks too.
    "configuration": "fmtkit.formats.stride.run_configuration",
    "stride_saved": "fmtkit.formats.stride.saved",
    "dtk_saved": "fmtkit.formats.emod.dtk.content.saved",
    "Configuration": "fmtkit.core.model.run_settings:Configuration",
    "DTK_MEMBER": "fmtkit.core.model.run_settings:DTK_MEMBER",
    "INPUTS": "fmtkit.core.model.run_settings:INPUTS",
    "LAST_DAY": "fmtkit.core.model.run_settings:LAST_DAY",
    "Model": "fmtkit.core.model.run_settings:Model",
    "Outputs": "fmtkit.core.model.run_settings:Outputs",
    "Array": "fmtkit.formats.sfeirvd.saved.world:Array",
    "World": "fmtkit.formats.sfeirvd.saved.world:World",
    "groups_of": "fmtkit.formats.sfeirvd.saved.world:groups_of",
    "runs": "fmtkit.formats.sfeirvd.saved.world:runs",
    "DEAD": "fmtkit.formats.sfeirvd.saved.state:DEAD",
    "EXPOSED": "fmtkit.formats.sfeirvd.saved.state:EXPOSED",
    "FAILED": "fmtkit.formats.sfeirvd.saved.state:FAILED",
    "INFECTIOUS": "fmtkit.formats.sfeirvd.saved.state:INFECTIOUS",
    "JOURNEY": "fmtkit.formats.sfeirvd.saved.state:JOURNEY",
    "LETTERS": "fmtkit.formats.sfeirvd.saved.state:LETTERS",
    "PER_PERSON": "fmtkit.formats.sfeirvd.saved.state:PER_PERSON",
    "RECOVERED": "fmtkit.formats.sfeirvd.saved.state:RECOVERED",
    "SUSCEPTIBLE": "fmtkit.formats.sfeirvd.saved.state:SUSCEPTIBLE",
    "State": "fmtkit.formats.sfeirvd.saved.state:State",
    "VACCINATED": "fmtkit.formats.sfeirvd.saved.state:VACCINATED",
    "initial": "fmtkit.formats.sfeirvd.saved.state:initial",
    "Inputs": "fmtkit.formats.sfeirvd.saved.record:Inputs",
    "Record": "fmtkit.formats.sfeirvd.saved.record:Record",
    "encode_record": "fmtkit.formats.sfeirvd.saved.record:encode_record",
    "restore": "fmtkit.formats.sfeirvd.saved.record:restore",
    "unpack_inputs": "fmtkit.formats.sfeirvd.saved.record:unpack_inputs",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return resolve_name(_HOMES[name])


def dtk_member(path: Path, name: str) -> Raw | None:
    """The JSON of a member of a checkpoint's simulation, if it has that member."""
    from fmtkit.formats.emod.dtk.read import Checkpoint

    return Checkpoint([path]).simulation_piece().fields.get(name)


def dtk_people(paths: Sequence[Path]) -> Iterator[People]:
    """The people in the files of one checkpoint, some at a time and not yet decoded."""
    from fmtkit.formats.emod.dtk.content.pieces import People, pieces
    from fmtkit.formats.emod.dtk.read import Checkpoint

    return (piece for piece in pieces(Checkpoint(paths).chunks()) if isinstance(piece, People))
