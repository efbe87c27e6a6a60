"""What the names of spatial reports say."""

from __future__ import annotations

import re
from pathlib import Path

from fmtkit.core.text.encodings import head_text

HEADER = "Report.header.dat"
HEADER_MARK = "fmtkit-report-header"
PLAIN_PREFIX = "SpatialReport_"
DAT_PATTERNS = (HEADER.lower(), *(f"report{'[0-9]' * digits}.dat" for digits in range(4, 10)))
LAST_STEP = 999_999_999


def step_of(name: str) -> int | None:
    """The step in a name such as `Report0012.dat`."""
    match = re.fullmatch(r"report([0-9]{4,9})\.dat", name.lower())
    return int(match[1]) if match else None


def step_name(step: int) -> str:
    """The name of a step's file."""
    return f"Report{step:04}.dat"


def is_header_name(name: str) -> bool:
    """Whether a name is that of the header, in any letter case."""
    return name.lower() == HEADER.lower()


def is_marked(head: bytes) -> bool:
    """Whether a file starts as a header that fmtkit wrote."""
    return bool(re.match(rf'\s*\{{\s*"Format"\s*:\s*"{HEADER_MARK}"', head_text(head)))


def channel_of(path: Path) -> str:
    """The channel of a `.bin` report, which only its name tells. A byte that is no text is `?`."""
    stem = path.stem.encode(errors="replace").decode()
    match = re.fullmatch(r"SpatialReport[A-Z]*_(.+)", stem, re.IGNORECASE)
    return match[1] if match else stem


def report_name(channel: str) -> str:
    """The name of a channel's file, with `_` for what some systems do not allow in a name."""
    safe = re.sub(r"[^\w.+-]", "_", channel)
    return f"{PLAIN_PREFIX}{safe}.bin"


def says_filtered(path: Path) -> bool:
    """Whether a name is that of a filtered report."""
    return bool(re.match(r"SpatialReport[A-Z]*Filtered", path.name, re.IGNORECASE))
