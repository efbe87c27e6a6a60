"""What fmtkit is timed against: `python -m tools.bench.peers plain|floor|emod_api FILE`."""

from __future__ import annotations

import gc
import json
import sys
from collections.abc import Iterator


def people_chunks(path: str) -> Iterator[bytes]:
    with open(path, "rb") as file:
        header = json.loads(file.read(int(file.read(16)[4:])))
        before = [header["sim_chunk_size"], *header["node_chunk_sizes"]]
        file.seek(sum(int(size, 16) for size in before), 1)
        for size in header["human_chunk_sizes"]:
            yield file.read(int(size, 16))


def plain(path: str) -> int:
    """The script that a modeller would write, to count the infected."""
    import lz4.block

    gc.disable()
    chunks = (json.loads(lz4.block.decompress(stored)) for stored in people_chunks(path))
    return sum(person["m_is_infected"] for chunk in chunks for person in chunk["human_collection"])


def floor(path: str) -> int:
    """Decompression alone, into one buffer."""
    import cramjam

    buffer, total = bytearray(), 0
    for stored in people_chunks(path):
        if (size := int.from_bytes(stored[:4], "little")) > len(buffer):
            buffer = bytearray(2 * size)
        total += cramjam.lz4.decompress_block_into(stored, memoryview(buffer)[:size])
    return total


def emod_api(path: str) -> int:
    """The same count through EMOD's own library."""
    from emod_api.serialization import dtk_file_tools

    nodes = dtk_file_tools.read(path).nodes
    return sum(person["m_is_infected"] for node in nodes for person in node.individualHumans)


if __name__ == "__main__":
    print({"plain": plain, "floor": floor, "emod_api": emod_api}[sys.argv[1]](sys.argv[2]))
