"""The file of `--genomes`: a sequence a line, with an optional weight."""

from __future__ import annotations

import hashlib
import math
import re
from bisect import bisect_right
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

from fmtkit.core.errors import FmtkitError, reading
from fmtkit.core.limits import GENOME_LIST_BYTES
from fmtkit.core.place import Place
from fmtkit.core.text import encodings
from fmtkit.core.text.delimited import Sheet
from fmtkit.formats.emod.dtk.content.genomes import LETTERS

_PADDING = " \t,;\"'\xa0\u200b\ufeff\u201c\u201d\x1a"
_GAP = re.compile(f"[{_PADDING}]")
# A spreadsheet's #N/A is no comment.
_COMMENT = re.compile(r"^\s*(#(?![A-Z/0]+[!?]|N/A)|sep=).*|#(\s.*|$)")
_STRANGER = re.compile(f"[^{LETTERS}{LETTERS.lower()}]")
_HEADINGS = {"genome", "genomes", "sequence", "sequences", "barcode", "barcodes"}
_VALUES = bytes.maketrans(LETTERS.encode(), bytes(range(len(LETTERS))))


@dataclass(frozen=True)
class GenomeList:
    """Sequences to draw from."""

    sequences: list[bytes]
    """A byte for each letter, with its value in a checkpoint."""
    totals: list[float]
    """The running sum of their weights."""

    def draw(self, *key: object) -> bytes:
        """One sequence, which depends on nothing but the key."""
        bits = int.from_bytes(hashlib.blake2b(repr(key).encode(), digest_size=6).digest(), "big")
        point = bits / (1 << 48) * self.totals[-1]
        return self.sequences[bisect_right(self.totals, point, hi=len(self.totals) - 1)]


def _lines(path: Path) -> list[tuple[int, str, str | None]]:
    """Each sequence's line, letters and weight, which is None if the line has no cell for one."""
    with reading(path), path.open("rb") as file:
        if len(data := file.read(GENOME_LIST_BYTES + 1)) > GENOME_LIST_BYTES:
            message = (
                f"a list of genomes may have {GENOME_LIST_BYTES:,} bytes. Use weights for repeats."
            )
            raise FmtkitError(message, path)
        text = encodings.decode(data).data.decode()
    found = []
    for number, line in enumerate(re.split("\r\n|\r|\n", text), 1):
        word, *rest = _GAP.split(_COMMENT.sub("", line).lstrip(_PADDING), maxsplit=1)
        if word and word.lower() not in _HEADINGS:
            weight = "".join(rest).strip(_PADDING)
            is_blank_cell = line.rstrip(' "').endswith((",", ";", "\t")) and "#" not in line
            found.append((number, word, weight or ("" if is_blank_cell else None)))
    return found


def _sequence(word: str, length: int) -> bytes:
    if odd := _STRANGER.search(word):
        raise ValueError(
            f"letter {odd.start() + 1} is {odd[0]!r}. Write a sequence of A, C, G and T, and then "
            "its weight if it has one."
        )
    if len(word) != length:
        raise ValueError(
            f"the sequence has {len(word)} letters, but the checkpoint's genomes have {length}. "
            "Give one for each barcode, drug-resistance and HRP locus, in order of location."
        )
    return word.upper().encode().translate(_VALUES)


def read_genomes(path: Path, length: int | None) -> GenomeList:
    """Read a list whose sequences have this many letters or, failing that, the first one's."""
    lines = _lines(path)
    numbers = Sheet("\n".join(rest for _, _, rest in lines if rest), ";", 0, ())
    sequences, weights = [], []
    for number, word, rest in lines:
        try:
            sequence = _sequence(word, length or len(lines[0][1]))
            weight = numbers.number(rest) if rest is not None and numbers.text else 1.0
            if not 0 <= weight < math.inf:
                raise ValueError(f"the weight is {weight:g}. Give a finite number from 0 up.")
        except (ValueError, FmtkitError) as failure:
            message = getattr(failure, "message", str(failure))
            raise FmtkitError(message, path, Place(line=number)) from None
        if weight:
            sequences.append(sequence)
            weights.append(weight)
    if not weights:
        raise FmtkitError("there is no sequence with a weight above 0. Write one a line.", path)
    most = max(weights)
    return GenomeList(sequences, list(accumulate(weight / most for weight in weights)))
