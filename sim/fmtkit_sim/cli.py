"""The `fmtkit-sim` command."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fmtkit import __version__
from fmtkit.for_simulator import LAST_DAY, Program, ProgressBar, options, say

if TYPE_CHECKING:
    from fmtkit.for_simulator import Outputs
    from fmtkit_sim.runner import Start

_DAY = click.IntRange(0, LAST_DAY)
_SEED = click.IntRange(0, 2**63 - 1)
_FOLDER = click.Path(path_type=Path, readable=False)


def _days(context: click.Context, option: click.Parameter, text: str | None) -> object:
    words = re.findall(r"[^\s,]+", text or "")
    return None if text is None else tuple(_DAY.convert(word, option, context) for word in words)


_output = click.option(
    "-o", "--output", required=True, type=_FOLDER, metavar="DIR", help="The folder to write in."
)
_checkpoints = click.argument(
    "checkpoints", metavar="CHECKPOINT...", nargs=-1, required=True, type=options.PATH
)
_RUN_OPTIONS = (
    _output,
    click.option(
        "--config", type=options.PATH, metavar="FILE.xml", help="Settings. A flag wins over them."
    ),
    click.option(
        "--days", type=_DAY, metavar="N", help="Days to simulate from where the run starts."
    ),
    click.option(
        "--vaccine",
        type=click.Choice(["aon", "leaky"], case_sensitive=False),
        help="All-or-nothing (the default), or leaky.",
    ),
    click.option("--seed", type=_SEED, metavar="N", help="The same seed gives the same run."),
    click.option(
        "--original-timing",
        is_flag=True,
        default=None,
        help="Count durations and doses in periods, as the original program does, not in days.",
    ),
    click.option("--reports", is_flag=True, default=None, help="Write EMOD's kinds of report."),
    click.option(
        "--checkpoint-file", type=options.PATH, metavar="F", help="The HDF5 file, relative to DIR."
    ),
    click.option(
        "--checkpoint-frequency",
        type=_DAY,
        metavar="N",
        help="Save the start, every N-th day and the last; 0 saves the last alone.",
    ),
    click.option("--dtk-steps", callback=_days, metavar="A,B", help="Save these days as .dtk."),
    click.option("--dtk-version", type=click.IntRange(2, 6), metavar="N", help="By default 6."),
    click.option(
        "--cores", type=click.IntRange(1, 1000), metavar="N", help="Files for each .dtk step."
    ),
    options.force,
)


def _run_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(_RUN_OPTIONS):
        command = option(command)
    return command


def _execute(start: Start, outputs: Outputs, flags: dict[str, Any]) -> None:
    from fmtkit.for_simulator import DEAD
    from fmtkit_sim.runner import Run

    state, first = start.state, start.state.day
    with closing(ProgressBar()) as bar:
        Run(start, outputs, flags["output"], flags["force"]).execute(bar)
    say(
        f"Day {first:,} to {state.day:,}: of {len(state.health):,} people, "
        f"{(state.infections > 0).sum():,} ever infected, {state.infected.sum():,} now, "
        f"{(state.health == DEAD).sum():,} dead; {state.doses:,} doses. Wrote {flags['output']}."
    )


@click.group("fmtkit-sim", cls=Program)
@click.version_option(__version__, prog_name="fmtkit-sim")
def main() -> None:
    """A SFEIRVD epidemic model that writes every format of fmtkit, and resumes exactly.

    \b
    Example:
      fmtkit-sim generate town --people 5000
      fmtkit-sim run --config town/config.xml --days 10 --reports -o first
    """


@main.command()
@click.argument("folder", metavar="DIR", type=_FOLDER)
@click.option(
    "--people",
    type=click.IntRange(1, 10**9),
    required=True,
    metavar="N",
    help="How many live there.",
)
@click.option(
    "--locations", type=click.IntRange(1, 10**7), metavar="N", help="By default 3 or more."
)
@click.option(
    "--seed", type=_SEED, default=0, metavar="N", help="The same seed gives the same town."
)
@options.force
def generate(folder: Path, people: int, locations: int | None, seed: int, force: bool) -> None:
    """Make a town's four inputs and a configuration.

    \b
    Example:
      fmtkit-sim generate city --people 20000 --locations 4
    """
    from fmtkit_sim import town

    town.generate(folder, people, locations, seed, force)
    say(f"Wrote {folder}.")


@main.command()
@click.argument("files", metavar="[GRAPH PARAM INIT VACC]", nargs=-1, type=options.PATH)
@click.option(
    "--from",
    "checkpoints",
    type=options.PATH,
    metavar="FILE.h5",
    multiple=True,
    help="Without inputs or --config, start from the first state saved here; "
    "if that is the last day and there is no --days, from the inputs stored here.",
)
@_run_options
def run(files: tuple[str, ...], checkpoints: tuple[str, ...], **flags: Any) -> None:
    """Start a run from its inputs.

    \b
    Example:
      fmtkit-sim run town/graph.txt town/param.txt town/init.txt town/vacc.txt -o plain
      fmtkit-sim run --config town/config.xml --checkpoint-frequency 10 -o out
    """
    from fmtkit_sim import modes

    _execute(*modes.run(files, checkpoints, flags), flags)


@main.command()
@_checkpoints
@_run_options
def extend(checkpoints: tuple[str, ...], **flags: Any) -> None:
    """Continue from the last saved step.

    Give the HDF5 file of each region, the .dtk file of each core, or the run's folder.
    Only fmtkit-sim can extend its files: Stride and EMOD have other models.

    \b
    Example:
      fmtkit-sim extend out/checkpoint.h5 --days 30 -o longer
    """
    from fmtkit_sim import modes

    _execute(*modes.extend(checkpoints, flags), flags)


@main.command()
@_checkpoints
@click.option("--step", type=_DAY, metavar="N", help="The saved day to start from.")
@_run_options
def replay(checkpoints: tuple[str, ...], step: int | None, **flags: Any) -> None:
    """Run again from a chosen step.

    \b
    Example:
      fmtkit-sim replay out/checkpoint.h5 --step 20 --seed 2 -o branch
    """
    from fmtkit_sim import modes

    _execute(*modes.replay(checkpoints, step, flags), flags)


@main.command()
@click.argument("checkpoint", metavar="FILE.h5", type=options.PATH)
@_output
@options.force
def extract(checkpoint: str, output: Path, force: bool) -> None:
    """Write out the stored configuration, ready to run.

    \b
    Example:
      fmtkit-sim extract out/checkpoint.h5 -o inputs
    """
    from fmtkit_sim import modes

    modes.extract(checkpoint, output, force)
    say(f"Wrote {output}.")
