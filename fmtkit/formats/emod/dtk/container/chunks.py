"""A chunk: a byte range of a file that holds one compressed piece of JSON."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Literal

from fmtkit.core.errors import FormatError
from fmtkit.core.wording import counted
from fmtkit.formats.emod.dtk.container import codecs

Role = Literal["simulation", "node", "people"]

_COPY_BYTES = 1 << 20
RESTORE = "The file is damaged; restore it from a sound copy."


@dataclass(frozen=True)
class Chunk:
    """All that a worker needs to read one chunk by itself."""

    path: Path
    version: int
    index: int
    role: Role
    codec: str
    offset: int
    size: int
    suid: int | None = None
    """In version 6, the node that it is or whose people it holds."""
    count: int | None = None
    """In version 6, how many people the header says that it holds."""

    def __str__(self) -> str:
        what: str = self.role
        if self.suid is not None:
            what = f"{'people of ' if self.role == 'people' else ''}node suid {self.suid}"
        return f"chunk {self.index} ({what}), byte {self.offset:,}"

    def fault(self, code: str, message: str) -> FormatError:
        """An error placed at this chunk."""
        return FormatError(code, message, self.path, str(self))

    def cut_short(self, missing: int) -> FormatError:
        """The error for a file that ends in or before this chunk."""
        return self.fault(
            "dtk.truncated",
            f"the file ends {counted(missing, 'byte')} early. "
            "It was cut short while being written or copied; copy it again.",
        )

    def stored(self, most: int | None = None) -> bytes:
        """The bytes as they are in the file, or the first few."""
        size = self.size if most is None else min(most, self.size)
        with open(self.path, "rb") as handle:
            handle.seek(self.offset)
            data = handle.read(size)
        if len(data) < size:
            raise self.cut_short(self.size - len(data))
        return data

    def copy_to(self, stream: IO[bytes]) -> None:
        """Append the bytes as they are to a file being written."""
        with open(self.path, "rb") as handle:
            handle.seek(self.offset)
            left = self.size
            while left:
                if not (block := handle.read(min(left, _COPY_BYTES))):
                    raise self.cut_short(left)
                stream.write(block)
                left -= len(block)

    def raw_size(self) -> int:
        """The size of its JSON, without decompressing it. For a damaged chunk, its own size."""
        try:
            return codecs.raw_size(self.stored(5), self.size, self.codec)
        except (codecs.CodecError, FormatError):
            return self.size

    @contextmanager
    def text(self) -> Iterator[memoryview]:
        """Its JSON, in a buffer that is valid only inside the block."""
        stored = self.stored()
        if self.codec == "none":
            if bytes(stored[:2]) != b'{"' and codecs.recognise(stored) not in ("none", None):
                raise self._undecodable(stored, "")
            yield memoryview(stored)
            return
        try:
            size = codecs.raw_size(stored, self.size, self.codec)
            with codecs.borrowed(size, self.role == "people" or self.version < 6) as text:
                codecs.decompress_into(stored, self.codec, text)
                del stored
                yield text
            return
        except codecs.CodecError as failure:
            cause = str(failure)
        text = memoryview(b"")  # Trying the other codec must not need a second buffer beside it.
        raise self._undecodable(self.stored(), cause)

    def _undecodable(self, stored: bytes, cause: str) -> FormatError:
        claimed = codecs.TITLES[self.codec]
        if actual := codecs.recognise(stored, but=self.codec):
            message = (
                f"the header says {claimed}, but the chunk is {codecs.TITLES[actual]}. "
                "Correct the codec in the header, or write the file again."
            )
            return self.fault("dtk.wrong-codec", message)
        return self.fault("dtk.codec", f"the chunk is not valid {claimed}: {cause}. {RESTORE}")
