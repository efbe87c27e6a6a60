"""All that fmtkit offers to programs, a line each: `python -m tests.promises.offered`."""

import inspect
import warnings
from collections.abc import Mapping

import click

import fmtkit
from fmtkit.cli.main import main
from fmtkit.formats import FORMATS, KINDS
from fmtkit.ops.convert.routes import targets_of
from fmtkit_sim.cli import main as simulator
from tests.conftest import invoke
from tests.samples import BURN_IN, COMMON, EMOD, FIXTURES, ROOT, TOWN, TWO_RANKS
from tools.manual.codes import codes

SAMPLES = {
    "dtk": BURN_IN,
    "dtk-json": FIXTURES / "own/dtk-json-1",
    "stride": FIXTURES / "stride/multi_south.h5",
    "channels": EMOD / "common/InsetChart.json",
    "spatial-bin": EMOD / "common/SpatialReport_Population.bin",
    "migration": EMOD / "inputs/local.bin",
    "climate": EMOD / "inputs/rainfall.bin",
    "spatial-dat": FIXTURES / "reports/steps",
    "malaria-summary": FIXTURES / "runs/malaria/output/MalariaSummaryReport_Monthly.json",
    "emod-csv": FIXTURES / "runs/malaria/output/ReportEventRecorder.csv",
    **{f"sfeirvd-{path.stem}": path for path in TOWN},
    "sfeirvd-result": FIXTURES / "sfeirvd/real_output/town2000_aon.csv",
}
# The keys under these come from the file.
_FROM_THE_FILE = ("header", "metadata", "properties", "interventions", "vectors")
# An argument that gains a default still serves those who pass it.
_ONCE_REQUIRED = {("validate", 0)}


def _parameters(name, function):
    yield f"{name}()"
    for nth, each in enumerate(inspect.signature(function).parameters.values()):
        default = "" if each.default is each.empty else f"={each.default!r}"
        place = "keyword" if each.kind is each.KEYWORD_ONLY else f"argument {nth}"
        yield f"{name}() {place} {each.name}{default}"
        if (name, nth) in _ONCE_REQUIRED:
            yield f"{name}() {place} {each.name}"


def _attributes(name, value):
    inherited = {*dir(Exception), *dir(Mapping), "add_note"}
    for key in dir(value):
        if not key.startswith("_") and (key not in inherited or hasattr(value, "format")):
            if inspect.isroutine(member := getattr(value, key)):
                yield from _parameters(f"{name}.{key}", member)
            else:
                yield f"{name}.{key}"


def _python():
    for name in fmtkit.__all__:
        if inspect.isfunction(value := getattr(fmtkit, name)):
            yield from _parameters(name, value)
        else:
            yield name
    for name in FORMATS:
        with fmtkit.open(SAMPLES[name]) as document:
            yield from _attributes(f"<{name}>", document)
            if name == "stride":
                yield from _attributes("<stride>.step()", document.steps[0])
                yield from _attributes("fields()[]", document.fields()[0])
    comparison, report = fmtkit.diff(*TWO_RANKS), fmtkit.validate(ROOT / "README.md")
    results = {
        "Report": report,
        "Finding": report.findings[0],
        "FmtkitError": fmtkit.FmtkitError(""),
        "FormatError": fmtkit.FormatError("", ""),
        "diff()": comparison,
        "diff().differences[]": comparison.differences[0],
        "diff().differences[].examples[]": comparison.differences[0].examples[0],
        "edit()": fmtkit.edit(COMMON, set={"m_age": 1}, dry_run=True),
    }
    for name, result in results.items():
        yield from _attributes(name, result)


def _flags(name, command):
    yield name
    arguments = [each for each in command.params if isinstance(each, click.Argument)]
    for nth, each in enumerate(arguments):
        yield f"{name} argument {nth}{'...' * (each.nargs < 0)}"
    for each in command.params:
        for flag in () if each in arguments else (*each.opts, *each.secondary_opts):
            yield f"{name} {flag}{' VALUE' * (not each.is_flag)}{'...' * each.multiple}"
            yield from (f"{name} {flag} {choice}" for choice in getattr(each.type, "choices", ()))
    for inner, subcommand in getattr(command, "commands", {}).items():
        yield from _flags(f"{name} {inner}", subcommand)


def _keys(value, path=""):
    if isinstance(value, dict) and path not in _FROM_THE_FILE:
        for key, inner in value.items():
            yield f"{path}.{key}".lstrip(".")
            yield from _keys(inner, f"{path}.{key}".lstrip("."))
    elif isinstance(value, list):
        for item in value:
            yield from _keys(item, f"{path}[]")


def _json():
    commands = {
        "inspect dtk --merge": ["inspect", "--merge", *TWO_RANKS],
        "inspect unreadable": ["inspect", ROOT / "README.md"],
        "validate": ["validate", ROOT / "README.md"],
        "fields": ["fields", TOWN[1]],
        "diff": ["diff", *TWO_RANKS],
    }
    for name in FORMATS:
        for flags in ([], ["--header"], ["--chunks"]):
            commands[" ".join(["inspect", name, *flags])] = ["inspect", *flags, SAMPLES[name]]
    for name, command in commands.items():
        for found in invoke(main, *command, "--json").objects():
            yield from (f"{name}: {key}" for key in _keys(found))


def offered():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fmtkit.FmtkitWarning)
        parts = {
            "python": _python(),
            "command": [*_flags("fmtkit", main), *_flags("fmtkit-sim", simulator)],
            "json": _json(),
            "code": codes(),
            "format": FORMATS,
            "conversion": [f"{a} to {b.to_name}" for a in KINDS for b in targets_of(KINDS[a])],
        }
        return {f"{kind} {line}" for kind, lines in parts.items() for line in lines}


if __name__ == "__main__":
    print("\n".join(sorted(offered())))
