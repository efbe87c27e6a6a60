"""Migration and climate pairs, written without fmtkit."""

import json
import struct
from pathlib import Path

NODES = (101, 108, 115)
RING = {101: [(108, 0.1)], 108: [(115, 0.2), (101, 0.05)], 115: [(101, 0.3)]}


def pair(path, data, offsets, metadata):
    """A key whose value is None is left out."""
    metadata = {"IdReference": "fmtkit", "NodeCount": len(offsets), **metadata}
    document = {
        "Metadata": {key: value for key, value in metadata.items() if value is not None},
        "NodeOffsets": "".join(f"{node:08X}{offset:08X}" for node, offset in offsets),
    }
    path.write_bytes(data)
    Path(f"{path}.json").write_text(json.dumps(document))
    return path


def migration(path, *blocks, slots=8, interleaved=False, stride=None, **metadata):
    """Each block has the routes of one sex and age, as `{source: [(destination, rate)]}`."""
    blocks, data = blocks or (RING,), b""
    for block in blocks:
        for routes in block.values():
            padded = [*routes, *[(0, 0.0)] * (slots - len(routes))]
            ids, rates = zip(*padded, strict=True)
            if interleaved:
                data += b"".join(struct.pack("<Id", *route) for route in padded)
            else:
                data += struct.pack(f"<{slots}I{slots}d", *ids, *rates)
    stride = 12 * slots if stride is None else stride
    offsets = [(node, n * stride) for n, node in enumerate(blocks[0])]
    return pair(path, data, offsets, {"DatavalueCount": slots, **metadata})


def climate(path, values, nodes=NODES, stride=None, **metadata):
    """`values` is a list for every node, or a list of such lists."""
    cells = values if isinstance(values[0], list) else [values] * len(nodes)
    count = len(cells[0])
    data = b"".join(struct.pack(f"<{count}f", *cell) for cell in cells)
    stride = 4 * count if stride is None else stride
    offsets = [(node, n % len(cells) * stride) for n, node in enumerate(nodes)]
    usual = {"DatavalueCount": count, "UpdateResolution": "CLIMATE_UPDATE_DAY"}
    return pair(path, data, offsets, usual | metadata)


def load_balance(path, positions):
    count = len(positions)
    path.write_bytes(struct.pack(f"<I{count}I{count}f", count, *positions, *positions.values()))
