"""What fmtkit is timed against: `python -m tools.bench.peers bare|plain|emod_api FILE`."""

from __future__ import annotations

import gc
import json
import os
import sys
from collections.abc import Callable, Iterator
from typing import Any


def people_chunks(path: str, first: int = 0, step: int = 1) -> Iterator[bytes]:
    with open(path, "rb") as file:
        header = json.loads(file.read(int(file.read(16)[4:])))
        before = [header["sim_chunk_size"], *header["node_chunk_sizes"]]
        file.seek(sum(int(size, 16) for size in before), 1)
        for nth, size in enumerate(header["human_chunk_sizes"]):
            if nth % step == first:
                yield file.read(int(size, 16))
            else:
                file.seek(int(size, 16), 1)


def plain(path: str) -> int:
    """The script that a modeller would write, to count the infected."""
    import lz4.block

    gc.disable()
    chunks = (json.loads(lz4.block.decompress(stored)) for stored in people_chunks(path))
    return sum(person["m_is_infected"] for chunk in chunks for person in chunk["human_collection"])


def bare(path: str) -> int:
    """The least that any job must do: two processes decompress the people, and split them."""
    import cramjam
    import msgspec

    collection = msgspec.defstruct("Collection", [("human_collection", list[msgspec.Raw])])
    split: Callable[[memoryview], Any] = msgspec.json.Decoder(collection).decode

    def count(first: int) -> int:
        buffer, total = bytearray(), 0
        for stored in people_chunks(path, first, 2):
            if (size := int.from_bytes(stored[:4], "little")) > len(buffer):
                buffer = bytearray(size + size // 4)
            text = memoryview(buffer)[:size]
            cramjam.lz4.decompress_block_into(stored, text)
            total += len(split(text).human_collection)
        return total

    reading, writing = os.pipe()
    if not os.fork():
        os.write(writing, b"%d" % count(1))
        os._exit(0)
    os.close(writing)
    total = count(0) + int(os.read(reading, 32))
    os.wait()
    return total


def emod_api(path: str) -> int:
    """The same count through EMOD's own library."""
    from emod_api.serialization import dtk_file_tools

    nodes = dtk_file_tools.read(path).nodes
    return sum(person["m_is_infected"] for node in nodes for person in node.individualHumans)


if __name__ == "__main__":
    print({"bare": bare, "plain": plain, "emod_api": emod_api}[sys.argv[1]](sys.argv[2]))
