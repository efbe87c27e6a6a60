"""`fmtkit reshard`."""

from __future__ import annotations

import click

from fmtkit.cli import options
from fmtkit.cli.output import say
from fmtkit.core.wording import counted, listed


@click.command()
@click.argument("sources", metavar="SRC...", nargs=-1, required=True, type=options.PATH)
@click.option(
    "--cores",
    required=True,
    type=click.IntRange(min=1),
    metavar="N",
    help="The number of cores of the pick-up, and so of files.",
)
@click.option(
    "--output", "-o", required=True, type=options.PATH, metavar="DIR", help="The folder to write."
)
@options.force
@options.jobs
def reshard(sources: tuple[str, ...], cores: int, output: str, force: bool) -> None:
    """Merge or split an EMOD checkpoint for another number of cores.

    Nodes move whole, and each core gets about as many people. Give the file of every core, or
    their name without the core number.

    \b
    Example:
      fmtkit reshard output/state-00100.dtk --cores 4 -o four-cores
    """
    from fmtkit.ops.reshard import reshard

    for shard in reshard(sources, output, cores=cores, force=force):
        people, nodes = counted(shard.people, "person"), counted(len(shard.nodes), "node")
        say(f"Wrote {shard.path}: {people} in {nodes} ({listed(shard.nodes)}).")
    say("The random stream of a pick-up will differ from that of the original files.")
