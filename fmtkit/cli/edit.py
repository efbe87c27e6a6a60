"""`fmtkit edit`."""

from __future__ import annotations

from typing import Any

import click

from fmtkit.cli import options
from fmtkit.cli.output import say, say_written


def _split(texts: tuple[str, ...], separator: str, form: str) -> list[tuple[str, str]]:
    for text in texts:
        if separator not in text:
            raise click.UsageError(f"{text!r} is not of the form {form}.")
    return [(a.strip(), b.strip()) for a, _, b in (text.partition(separator) for text in texts)]


def _node_pairs(texts: tuple[str, ...]) -> list[tuple[int, int]]:
    try:
        return [(int(id), int(new)) for id, new in _split(texts, ":", "ID:NEW")]
    except ValueError:
        raise click.UsageError("--copy-node takes two node ids, as in 101:201.") from None


@click.command()
@click.argument("sources", metavar="SRC...", nargs=-1, required=True, type=options.PATH)
@click.option(
    "-o",
    "--output",
    metavar="DST",
    type=options.PATH,
    help="The new file; for several sources, a folder.",
)
@click.option("--in-place", is_flag=True, help="Replace each source, once its new form is whole.")
@click.option("--where", metavar="EXPR", multiple=True, help="Select the people for whom it holds.")
@click.option("--node", "nodes", metavar="ID", type=int, multiple=True, help="Select this node.")
@click.option(
    "--set",
    "assignments",
    metavar="FIELDPATH=EXPR",
    multiple=True,
    help="Set a person's field, or one after node. or simulation.",
)
@click.option(
    "--property", "properties", metavar="KEY:VALUE", multiple=True, help="Add or replace it."
)
@click.option("--remove", is_flag=True, help="Remove the selected people.")
@click.option(
    "--copies",
    metavar="N",
    type=click.IntRange(min=1),
    help="Add N copies of each selected person. Other changes then go to the copies.",
)
@click.option("--zero-infections", is_flag=True, help="Clear infections in people and mosquitoes.")
@click.option("--seed-infections", is_flag=True, help="Give the uninfected a donor's infection.")
@click.option("--donor", metavar="ID", type=int, help="By default, the first infected person.")
@click.option("--slim", is_flag=True, help="Cut the random-number cache, which EMOD fills again.")
@click.option("--sample", metavar="FRACTION", type=float, help="Select only this share, at random.")
@click.option("--seed", metavar="N", default=0, help="Fixes the draws of --sample and --genomes.")
@click.option(
    "--mosquitoes/--no-mosquitoes",
    default=None,
    help="Whether --zero-infections and --genomes reach them.",
)
@click.option(
    "--genomes",
    metavar="FILE",
    type=options.PATH,
    help="Draw parasite genomes from it: a sequence a line, with an optional weight.",
)
@click.option("--reseed", metavar="N", type=int, help="Give every generator a new stream.")
@click.option(
    "--remove-node",
    metavar="ID",
    type=int,
    multiple=True,
    help="Remove it, with all who are in it.",
)
@click.option(
    "--copy-node",
    metavar="ID:NEW",
    multiple=True,
    callback=lambda context, option, texts: _node_pairs(texts),
    help="Copy it with its people and mosquitoes, before any other change.",
)
@click.option("--step", metavar="N", type=int, help="Stride: edit this step, and not the last.")
@click.option("--dry-run", is_flag=True, help="Say what would change, and write nothing.")
@options.force
@options.jobs
@options.scheduler
def edit(
    sources: tuple[str, ...],
    output: str | None,
    where: tuple[str, ...],
    nodes: tuple[int, ...],
    assignments: tuple[str, ...],
    properties: tuple[str, ...],
    copies: int | None,
    **settings: Any,
) -> None:
    """Change, remove or add people in an EMOD population, or set their health in Stride.

    --where, --node, --set, --property, --remove-node and --copy-node may be repeated. In --set,
    `old` is the value being replaced. An edit that would bring in an error is refused. A folder
    stands for every .dtk file under it or, if it has none, every Stride checkpoint, and is mirrored
    under DST. Stride takes --where, --sample, --seed, --reseed, --step, and --set of health_status
    and disease_counter.

    \b
    Examples:
      fmtkit edit state-00100.dtk -o clean.dtk --zero-infections --slim
      fmtkit edit state-00100.dtk -o older.dtk --where "m_age < 5 * 365" --set "m_age=m_age+365"
    """
    import fmtkit

    done = fmtkit.edit(
        sources,
        output,
        where=" and ".join(f"({each})" for each in where) if where[1:] else next(iter(where), None),
        nodes=nodes or None,
        set=_split(assignments, "=", "FIELDPATH=EXPR"),
        properties=dict(_split(properties, ":", "KEY:VALUE")),
        copies=copies or 0,
        **settings,
    )
    say(f"Dry run, so nothing is written. {done}" if settings["dry_run"] else done)
    say_written(done.paths, output or "place")
