"""What migration and climate files share: `NAME.bin`, described by `NAME.bin.json`."""

from __future__ import annotations

import os
from collections.abc import Collection
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from fmtkit.core import limits
from fmtkit.core.errors import FormatError, suggest
from fmtkit.core.findings import Finding, error
from fmtkit.core.model.document import Document
from fmtkit.core.place import Place
from fmtkit.core.text.encodings import read_text
from fmtkit.core.wording import brief, counted
from fmtkit.formats.emod.inputs import schema
from fmtkit.formats.emod.inputs.json_input import JsonInput
from fmtkit.formats.emod.inputs.recognise import SIDECAR
from fmtkit.formats.emod.inputs.strict_json import read_strictly

METADATA, OFFSETS = "Metadata", "NodeOffsets"
Nodes = frozenset[int] | None
"""Those that a run simulates, where a check is for a run."""


class Pair(Document):
    """The sidecar's content. A subclass lays the binary out, by `expect_size` and `locate`."""

    metadata_code: ClassVar[str]
    size_code: ClassVar[str]
    offsets_code: ClassVar[str]
    node_ids: NDArray[Any]
    positions: NDArray[Any]
    """For each node, the number of its record."""

    def __init__(self, path: Path) -> None:
        self.path, self.size = path, path.stat().st_size
        if self.size > limits.PAIR_BYTES:
            raise limits.past(f"its size of {self.size:,} bytes", limits.PAIR_BYTES, path)
        sidecar = Path(f"{path}{SIDECAR}")
        if not os.path.isfile(sidecar):
            message = f"{sidecar.name} is missing, and EMOD stops without it. Put it beside this."
            raise FormatError(self.metadata_code, message, path)
        try:
            document, obstacles = read_strictly(sidecar, self.metadata_code)
        except FormatError as failure:
            where = Place.of(failure.where).but(file=str(sidecar))
            raise FormatError(failure.code, failure.message, path, where) from None
        self.unparsable: list[Finding] = [
            error(self.metadata_code, place.but(file=str(sidecar)), cause, kind=cause)
            for place, cause in obstacles
        ]
        document = document if isinstance(document, dict) else {}
        self.sidecar = JsonInput(sidecar, document, read_text(sidecar))
        if not isinstance(metadata := document.get(METADATA), dict):
            raise self.refusal(METADATA, "EMOD needs an object here. Restore the file.")
        self.metadata: dict[str, Any] = metadata
        if not isinstance(reference := metadata.get("IdReference"), str):
            raise self.refusal("IdReference", "EMOD needs text here. Copy the demographics' own.")
        self.id_reference = reference

    def place(self, key: str) -> Place:
        """Where a key of the sidecar is."""
        return self.sidecar.place(key, under=() if key in (METADATA, OFFSETS) else (METADATA,))

    def refusal(self, key: str, message: str, code: str = "") -> FormatError:
        """The error for a key of the sidecar."""
        return FormatError(code or self.metadata_code, message, self.path, self.place(key))

    def count(self, key: str, least: int = 1, most: int = 2**31 - 1) -> int:
        """A whole number of the metadata."""
        value: Any = self.metadata.get(key)
        if type(value) not in (int, float) or not least <= value <= most or value % 1:
            found = brief(value) if key in self.metadata else "missing"
            message = f"it is {found}. EMOD needs a whole number from {least} to {most:,}."
            raise self.refusal(key, message)
        return int(value)

    def choice(self, key: str, known: Collection[str]) -> str | None:
        """One of some words, if the key is there. EMOD takes them in any letter case."""
        if key not in self.metadata:
            return None
        if (word := str(value := self.metadata[key]).upper()) not in known:
            raise self.refusal(key, f"EMOD stops at {brief(value)}. {suggest(word, known)}")
        return word

    def expect_size(self, expected: int, content: str) -> None:
        """Stop unless the binary is as large as the sidecar says."""
        if self.size != expected:
            message = (
                f"the file has {counted(self.size, 'byte')}, but {self.sidecar.path.name} "
                f"describes {expected:,}: {content}. EMOD stops. Copy both files again, or "
                "correct the counts."
            )
            raise FormatError(self.size_code, message, self.path)

    def locate(self, count_key: str, record_bytes: int, records: int) -> None:
        """Find each node's record. Of two entries for a node, EMOD keeps the later."""
        count, digits = self.count(count_key, 0), self.sidecar.value.get(OFFSETS)
        width = 2 * schema.NODE_OFFSET.sizeof()
        try:
            if not isinstance(digits, str) or len(digits) // width != count:
                raise ValueError
            raw = bytes.fromhex(digits[: count * width])
            entries = np.frombuffer(raw, schema.columns(schema.NODE_OFFSET), count)
        except ValueError:
            message = (
                f"it must be {width} hex digits for each node, and {count_key} is {count:,}. "
                "Correct the count, or write the pair again."
            )
            raise self.refusal(OFFSETS, message, self.offsets_code) from None
        self.positions, within = np.divmod(entries["offset"].astype(np.int64), record_bytes)
        for node, offset in entries[(within > 0) | (self.positions >= records)][:1].tolist():
            message = (
                f"node {node} is at byte {offset:,}, where none of the {records:,} records of "
                f"{record_bytes:,} bytes starts. EMOD reads the wrong numbers, or stops. "
                "Count offsets in bytes, not in values."
            )
            raise self.refusal(OFFSETS, message, self.offsets_code)
        last = np.sort(count - 1 - np.unique(entries["node"][::-1], return_index=True)[1])
        self.repeated: list[int] = np.unique(np.delete(entries["node"], last)).tolist()
        self.node_ids, self.positions = entries["node"][last].astype(np.int64), self.positions[last]

    def mapped(self, dtype: Any, *shape: int) -> NDArray[Any]:
        """The binary, memory-mapped and read-only."""
        if not self.size:
            return np.zeros(shape, dtype)
        return np.asarray(np.memmap(self.path, dtype, "r", shape=shape))

    def among(self, nodes: Nodes) -> NDArray[Any]:
        """Which of `node_ids` EMOD reads the records of."""
        if nodes is None:
            return np.ones(len(self.node_ids), bool)
        return np.fromiter((id in nodes for id in self.node_ids.tolist()), bool)
