"""Which of the five formats a file is in, from its first few kilobytes and its name."""

from __future__ import annotations

import re
from functools import lru_cache

from fmtkit.core.model.format import Probe
from fmtkit.core.text.delimited import find_sheet
from fmtkit.core.text.encodings import head_text
from fmtkit.formats.sfeirvd import schema
from fmtkit.formats.sfeirvd.schema import GRAPH, INIT, PARAM, RESULT, VACC, Counts

HINTS = {
    PARAM: r"param[a-z]*",
    VACC: r"vacc[a-z]*|order",
    INIT: r"init[a-z]*|infector[a-z]*",
    GRAPH: r"graph[a-z]*",
}
"""The words in a file's name that say what it is for."""

_WHOLE = re.compile(r"[-+]?[0-9]{1,18}")
_NUMBER = re.compile(r"[-+]?[0-9.][-+0-9.eE]*")
_PAIR = re.compile(rf"(?<!\S)(?:{'|'.join(schema.PARAMETERS)})([\s=:]+)[-+]?[0-9.]", re.IGNORECASE)
_NOT_DATA = re.compile(r"(?:#|//)[^\r\n]*|[\ufeff\u200b\x1a]")


def _hint(probe: Probe) -> str | None:
    name = probe.path.stem.lower()
    return next((kind for kind in HINTS if re.search(f"(?<![a-z])(?:{HINTS[kind]})", name)), None)


def _is_param(text: str, hinted: bool) -> bool:
    """Prose that mentions the names has far more words than pairs."""
    pairs = [gap for gap in _PAIR.findall(text) if hinted or gap.isspace()]
    return len(pairs) >= (1 if hinted else 2) and len(text.split()) <= 12 * len(pairs)


def _is_graph(lines: list[list[str]], wholes: list[int], size: int, partial: bool) -> bool:
    """A header that the file is long enough for, or a faulty graph in the customary layout."""
    if len(wholes) < len(Counts._fields):
        return False
    counts = Counts(*wholes[: len(Counts._fields)])
    if len(lines) > 1 and len(lines[0]) == len(counts):
        if len(lines) == 2 and partial and len(lines[1]) < counts.groups:
            return True
        if len(lines) > 2 and (len(lines[1]), len(lines[2])) == (counts.groups, counts.ages):
            return counts.groups != len(counts) or counts.ages != len(counts) or _fits(counts, size)
    ids = wholes[len(counts) : counts.first_entry]
    return (
        _fits(counts, size)
        and (len(ids) == counts.groups or (partial and len(wholes) == sum(map(len, lines))))
        and all(0 <= matrix < counts.matrices for matrix in ids)
    )


def _fits(counts: Counts, size: int) -> bool:
    fewest = counts.first_record + counts.people * (2 + counts.periods)
    positive = min(counts.people, counts.periods, counts.ages, counts.locations) > 0
    return positive and min(counts) >= 0 and 2 * fewest - 1 <= size


def _is_list(lines: list[list[str]], wholes: list[int], size: int, partial: bool) -> bool:
    """A count and that many ids, or a faulty list in the customary two lines."""
    count, ids = wholes[0], wholes[1:]
    if len(lines) == 2 and len(lines[0]) == 1 and len(ids) > 1:
        return True
    if partial:
        return len(ids) <= count <= size // 2 <= 24 * count and len(set(ids)) == len(ids)
    return count == len(ids) > 0


@lru_cache(maxsize=1)
def recognise(probe: Probe) -> str | None:
    """The name of the format. A list of ids whose name gives no hint counts as infectors."""
    text = head_text(probe.head)
    if not text or "\0" in text:
        return None
    if find_sheet(text, schema.is_result_header):
        return RESULT
    text, hint = _NOT_DATA.sub(" ", text), _hint(probe)
    if _is_param(text, hint == PARAM):
        return PARAM
    partial = probe.size > len(probe.head)
    lines = [words for line in text.splitlines() if (words := line.split())]
    if partial and lines:
        lines[-1].pop()
    words = [word for line in lines for word in line]
    wholes: list[int] = []
    while len(wholes) < len(words) and _WHOLE.fullmatch(words[len(wholes)]):
        wholes.append(int(words[len(wholes)]))
    if not wholes or sum(not _NUMBER.fullmatch(word) for word in words) > 1 + len(words) // 4:
        return None
    if _is_graph(lines, wholes, probe.size, partial):
        return GRAPH
    if hint == GRAPH:
        return GRAPH if len(wholes) >= len(Counts._fields) else None
    if hint in (INIT, VACC):
        return hint if len(wholes) > len(words) // 2 else None
    if len(wholes) == len(words) and _is_list(lines, wholes, probe.size, partial):
        return INIT
    return None
