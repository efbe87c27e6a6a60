"""The `fmtkit` command. Each subcommand imports its operation only when it runs."""

from __future__ import annotations

import click

from fmtkit.cli.convert import convert
from fmtkit.cli.diff import diff
from fmtkit.cli.edit import edit
from fmtkit.cli.extract import extract
from fmtkit.cli.fields import fields
from fmtkit.cli.get import get
from fmtkit.cli.inspect import inspect
from fmtkit.cli.plot import plot
from fmtkit.cli.repair import repair
from fmtkit.cli.reshard import reshard
from fmtkit.cli.running import Program
from fmtkit.cli.validate import validate
from fmtkit.core.version import __version__


@click.group(
    "fmtkit",
    cls=Program,
    commands=[inspect, fields, get, validate, repair, convert, diff, edit, reshard, extract, plot],
)
@click.version_option(__version__, prog_name="fmtkit")
def main() -> None:
    """Inspect, validate, convert, compare and edit the files that epidemic simulators save.

    The exit code is 0 when all is well, 1 when a check fails, and 2 when the job cannot be done.

    \b
    Example:
      fmtkit inspect state-00100.dtk
    """
