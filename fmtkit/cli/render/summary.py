"""Summaries and tables, laid out for the terminal's width."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from fmtkit.cli.output import echo, inert, wants_colour
from fmtkit.core.model.summary import Bar, Cell, Summary, Table

_BAR_WIDTH = 8
_GAP = 3
_WIDEST = 110


def _console() -> Console:
    colour = wants_colour(sys.stdout)
    console = Console(force_terminal=colour, no_color=not colour, highlight=False, emoji=False)
    console.width = max(40, min(console.width, _WIDEST) if sys.stdout.isatty() else 80)
    return console


def _print(console: Console, lines: Sequence[Text]) -> None:
    for line in lines:
        line.rstrip()
    if not console.is_terminal:
        echo("\n".join(line.plain for line in lines))
        return
    with console.capture() as captured:
        console.print(Text("\n").join(lines), soft_wrap=True)
    echo(captured.get().removesuffix("\n"))


def _spelt(cell: Cell, block: str) -> str:
    if isinstance(cell, Bar):
        bar = block * max(round(cell.fraction * _BAR_WIDTH), cell.fraction > 0)
        return bar.rjust(_BAR_WIDTH) if cell.leftwards else bar.ljust(_BAR_WIDTH)
    if isinstance(cell, float):
        return f"{cell:,.0f}" if 1000 <= abs(cell) < 1e15 else f"{cell:.4g}"
    return f"{cell:,}" if isinstance(cell, int) else inert(cell)


def _is_wordy(cell: Cell) -> bool:
    return isinstance(cell, str) and cell[:1].isalpha()


def _table_lines(table: Table, block: str) -> list[Text]:
    """Rich's own tables take a millisecond a row, and a list of chunks has thousands."""
    rows = [[inert(name) for name in table.columns]]
    rows += [[_spelt(cell, block) for cell in row] for row in table.rows]
    lines = [Text(style="" if nth else "bold") for nth in range(len(rows))]
    for index, column in enumerate(zip(*rows, strict=True)):
        width = max(map(cell_len, column))
        first = table.rows[0][index] if table.rows else ""
        left = index == 0 or any(_is_wordy(row[index]) for row in table.rows)
        style = ("cyan" if first.leftwards else "magenta") if isinstance(first, Bar) else ""
        gap = "" if index == 0 else " "
        for line, text in zip(lines, column, strict=True):
            padding = " " * (width - cell_len(text))
            line.append(gap + (text + padding if left else padding + text), style)
    return lines + ([Text(inert(table.more), "dim")] if table.more else [])


def _side_by_side(blocks: Sequence[list[Text]], width: int) -> Iterator[list[Text]]:
    """Blocks of lines, each beside the one before it where both fit."""
    row: list[Text] = []
    for block in blocks:
        used = max((line.cell_len for line in row), default=0) + _GAP
        if row and used + max(line.cell_len for line in block) <= width:
            row += [Text() for _ in block[len(row) :]]
            for nth, line in enumerate(block):
                row[nth] = Text.assemble(row[nth], " " * (used - row[nth].cell_len), line)
        else:
            if row:
                yield row
            row = list(block)
    if row:
        yield row


def _fact_lines(facts: Sequence[tuple[str, str]], console: Console) -> Iterator[Text]:
    indent = min(max((cell_len(inert(label)) for label, _ in facts), default=0), 26) + 2
    for label, text in facts:
        wrapped = Text(inert(text)).wrap(console, console.width - indent) or [Text()]
        for nth, line in enumerate(wrapped):
            name = "" if nth else inert(label)
            yield Text.assemble((name, "bold"), " " * max(1, indent - cell_len(name)), line)


def show_summary(path: Path, summary: Summary) -> None:
    """Print a title, the facts, then the tables."""
    console = _console()
    block = "#" if console.options.ascii_only else "█"
    name, title = Text(inert(path), "bold"), Text(inert(summary.title))
    fits = name.cell_len + title.cell_len + 2 <= console.width
    lines = [Text.assemble(name, ": ", title)] if fits else [name, title]
    lines += _fact_lines(summary.facts, console)
    blocks = [_table_lines(table, block) for table in summary.tables]
    for row in _side_by_side(blocks, console.width):
        lines += [Text(), *row]
    _print(console, lines)
