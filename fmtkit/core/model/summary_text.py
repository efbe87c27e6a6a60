"""Summaries and tables, laid out as lines of text."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from fmtkit.core.model.summary import Bar, Cell, Summary, Table, cell_text
from fmtkit.core.wording import inert

PIPE_WIDTH = 80
_BAR_WIDTH = 8
_GAP = 3


def _spelt(cell: Cell, block: str) -> str:
    if isinstance(cell, Bar):
        bar = block * max(round(cell.fraction * _BAR_WIDTH), cell.fraction > 0)
        return bar.rjust(_BAR_WIDTH) if cell.leftwards else bar.ljust(_BAR_WIDTH)
    return cell_text(cell)


def _table_lines(table: Table, block: str) -> list[Text]:
    """Rich's own tables take a millisecond a row, and a list of chunks has thousands."""
    rows = [[inert(name) for name in table.columns]]
    rows += [[_spelt(cell, block) for cell in row] for row in table.rows]
    lines = [Text(style="" if nth else "bold") for nth in range(len(rows))]
    for index, column in enumerate(zip(*rows, strict=True)):
        width = max(map(cell_len, column))
        first = table.rows[0][index] if table.rows else ""
        left = table.is_wordy(index)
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


def lay_out(summary: Summary, name: object, console: Console) -> list[Text]:
    """A file's name and the title, the facts, then the tables."""
    block = "#" if console.options.ascii_only else "█"
    head, title = Text(inert(name), "bold"), Text(inert(summary.title))
    fits = head.cell_len + title.cell_len + 2 <= console.width
    lines = [Text.assemble(head, ": ", title)] if fits else [head, title]
    lines += _fact_lines(summary.facts, console)
    blocks = [_table_lines(table, block) for table in summary.tables]
    for row in _side_by_side(blocks, console.width):
        lines += [Text(), *row]
    for line in lines:
        line.rstrip()
    return lines


def plain_text(summary: Summary, name: object) -> str:
    """What the command prints to a pipe."""
    console = Console(width=PIPE_WIDTH, force_jupyter=False)
    return "\n".join(line.plain for line in lay_out(summary, name, console))
