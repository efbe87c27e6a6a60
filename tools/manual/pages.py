"""Which pages are generated, and by what."""

from __future__ import annotations

from pathlib import Path

from tools.manual import codes, commands, limits

_FOLDER = Path(__file__).parents[2] / "docs/reference"
GENERATED = {
    _FOLDER / "codes.md": codes.page,
    _FOLDER / "commands.md": commands.page,
    _FOLDER / "limits.md": limits.page,
}
_NOTICE = "<!-- Made by `python -m tools.manual`. Edit tools/manual or the source, not this. -->"


def text(page: Path) -> str:
    """What a generated page should hold."""
    return f"{_NOTICE}\n\n{GENERATED[page]().strip()}\n"
