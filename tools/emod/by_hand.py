"""IDTK written and read straight from its specification, with none of fmtkit's code."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import lz4.block
import snappy

Json = dict[str, Any]
Node = tuple[Json, list[Json]]
"""A node, and its people."""

PACK = {"LZ4": lz4.block.compress, "SNA": snappy.compress, "NON": bytes}
UNPACK = {"LZ4": lz4.block.decompress, "SNA": snappy.decompress, "NON": bytes}


def compact(value: Any) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode()


@dataclass
class File:
    """A header, as its keys, and the chunks as they are stored."""

    header: Json
    chunks: list[bytes]

    @classmethod
    def load(cls, path: Path) -> File:
        data = path.read_bytes()
        start = 16 + int(data[4:16])
        file = cls(json.loads(data[16:start]), [])
        keys = file.keys
        if keys.get("version") == 6:
            sizes = [keys["sim_chunk_size"], *keys["node_chunk_sizes"], *keys["human_chunk_sizes"]]
            sizes = [int(size, 16) for size in sizes]
        else:
            sizes = keys.get("chunksizes") or [keys["bytecount"]]
        for size in sizes:
            file.chunks.append(data[start : start + size])
            start += size
        assert start == len(data)
        return file

    @property
    def keys(self) -> Json:
        return self.header.get("metadata", self.header)

    @property
    def codecs(self) -> list[str]:
        keys = self.keys
        if keys.get("version") == 6:
            return [
                keys["sim_compression"],
                *keys["node_compressions"],
                *keys["human_compressions"],
            ]
        name = keys.get("compression") or keys.get("engine")
        return [(name or ("SNA" if keys["compressed"] else "NON"))[:3]] * len(self.chunks)

    @property
    def texts(self) -> list[bytes]:
        return [UNPACK[codec](chunk) for codec, chunk in zip(self.codecs, self.chunks, strict=True)]

    def replace(self, index: int, text: bytes) -> File:
        """Give a chunk other JSON, and the header its new size."""
        self.chunks[index] = PACK[self.codecs[index]](text)
        self.resize()
        return self

    def change(self, index: int, function: Callable[[Any], object]) -> File:
        """Let a function alter a chunk's decoded value."""
        value = json.loads(self.texts[index])
        function(value)
        return self.replace(index, compact(value))

    def resize(self) -> None:
        sizes, keys = [len(chunk) for chunk in self.chunks], self.keys
        if keys.get("version") == 6:
            spelt, nodes = [f"{size:016x}" for size in sizes], len(keys["node_suids"])
            keys["sim_chunk_size"], keys["node_chunk_sizes"] = spelt[0], spelt[1 : 1 + nodes]
            keys["human_chunk_sizes"] = spelt[1 + nodes :]
        else:
            keys["bytecount"] = sum(sizes)
            if keys.get("version", 1) > 1:
                keys.update(chunksizes=sizes, chunkcount=len(sizes))

    def save(self, path: Path, header: bytes | None = None) -> Path:
        header = header or compact(self.header)
        path.write_bytes(b"IDTK%12d" % len(header) + header + b"".join(self.chunks))
        return path

    def population(self) -> tuple[Json, list[Node]]:
        """The simulation, and each node with its people, as `build` takes them."""
        version = self.keys.get("version", 1)
        simulation, *rest = map(json.loads, self.texts)
        if version <= 2:
            simulation = simulation["simulation"]
            rest = [item["node"] for item in (rest or simulation.get("nodes", []))]
        simulation.pop("nodes", None)
        if version < 6:
            return simulation, [(node, node.pop("individualHumans")) for node in rest]
        count = len(self.keys["node_suids"])
        nodes: dict[int, Node] = {node["suid"]["id"]: (node, []) for node in rest[:count]}
        for suid, chunk in zip(self.keys["human_node_suids"], rest[count:], strict=True):
            nodes[int(suid, 16)][1].extend(chunk["human_collection"])
        return simulation, list(nodes.values())


def build(
    version: int,
    simulation: Json,
    nodes: Sequence[Node],
    codecs: Sequence[str] = ("LZ4",),
    per_chunk: int = 2000,
) -> File:
    """A file of `(node, people)` pairs. In version 6 the chunks take the codecs in turn."""
    simulation = {**simulation, "nodes": []}
    whole = [{**node, "individualHumans": people} for node, people in nodes]
    wrapped = [{"suid": node["suid"], "node": node} for node in whole]
    name = {"LZ4": "LZ4", "SNA": "SNAPPY", "NON": "NONE"}[codecs[0]]
    values: list[Any]
    keys: Json = {"version": version, "date": "Mon Jan 05 11:16:08 2026"}
    if version == 1:
        values = [{"simulation": {**simulation, "nodes": wrapped}}]
        keys["compressed"] = name != "NONE"
    elif version <= 3:
        values = [{"simulation": simulation}, *wrapped] if version == 2 else [simulation, *whole]
        keys.update(compressed=name != "NONE", engine=name)
    elif version <= 5:
        values = [simulation, *whole]
        keys.update(author="IDM", tool="DTK", compression=name)
    else:
        groups = [
            (node["suid"]["id"], people[start : start + per_chunk])
            for node, people in nodes
            for start in range(0, len(people) or 1, per_chunk)
        ]
        values = [simulation, *(node for node, _ in nodes)]
        values += [{"human_collection": people} for _, people in groups]
        used = [codecs[index % len(codecs)] for index in range(len(values))]
        keys.update(
            author="IDM",
            tool="DTK",
            sim_compression=used[0],
            node_compressions=used[1 : 1 + len(nodes)],
            node_suids=[f"{node['suid']['id']:016x}" for node, _ in nodes],
            human_compressions=used[1 + len(nodes) :],
            human_node_suids=[f"{suid:016x}" for suid, _ in groups],
            human_num_humans=[f"{len(people):016x}" for _, people in groups],
        )
    if version >= 5:
        keys["emod_info"] = {}
    file = File({"metadata": keys} if version <= 3 else keys, values)
    file.chunks = [PACK[c](compact(value)) for c, value in zip(file.codecs, values, strict=True)]
    file.resize()
    return file


def node(suid: int, people: Iterable[Json] = (), **fields: Any) -> Node:
    """A `(node, people)` pair, whose external id is 100 more than its suid."""
    return {"suid": {"id": suid}, "externalId": 100 + suid, **fields}, list(people)
