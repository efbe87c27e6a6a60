"""Spoils a checkpoint by a recipe of `verdicts.json`, with h5py alone."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Op = Mapping[str, Any]
TYPES = {"utf8": h5py.string_dtype(), "ascii": h5py.string_dtype("ascii")}


def clean(data: Array, dtype: Any = None, names: Mapping[str, str] | None = None) -> Array:
    """A copy whose padding is zero. `names` maps a new member to an old one."""
    rows = np.zeros(data.shape, dtype or data.dtype)
    if not rows.dtype.names:
        rows[...] = data
    for name in rows.dtype.names or ():
        if (old := (names or {}).get(name, name)) in (data.dtype.names or ()):
            rows[name] = data[old]
    return rows


def changed(data: Array, op: Op) -> Array:
    kind = op["op"]
    if kind == "set":
        column = data[op["member"]] if "member" in op else data
        value = op["value"]
        if isinstance(value, str):
            value = value.encode() if column.dtype.hasobject else float(value)
        column[slice(None) if op.get("row") == "all" else op.get("row", 0)] = value
    elif kind == "text":
        data[op["member"]][0] = data[op["member"]][0].replace(
            op["old"].encode(), op["new"].encode()
        )
    elif kind == "resize":
        data = data[np.arange(len(data) + op["by"]) % len(data)]
    elif kind == "take":
        data = data[np.array(op["rows"], int)]
    elif kind == "without":
        data = data[~np.isin(data, op["values"])]
    elif kind == "swap":
        data[op["rows"]] = data[op["rows"][::-1]]
    elif kind == "reshape":
        data = data.reshape(op["shape"])
    elif kind == "dtype":
        data = clean(data, TYPES.get(op["dtype"], op["dtype"]))
    elif kind == "retype":
        rename, types = op.get("rename", {}), op.get("types", {})
        names = [n for n in op.get("keep", (data.dtype.names or ())) if n not in op.get("drop", ())]
        members = [
            (rename.get(n, n), TYPES.get(types.get(n), types.get(n, data.dtype[n]))) for n in names
        ]
        members += [tuple(member) for member in op.get("add", ())]
        dtype = np.dtype(members[:: -1 if op.get("reverse") else 1], align=op.get("align", False))
        data = clean(data, dtype, {new: old for old, new in rename.items()})
    data = clean(data)
    if kind == "padding":
        data.view("u1").reshape(len(data), -1)[op["row"], op["byte"]] = 1
    return data


def apply(path: Path, op: Op) -> None:
    if op["op"] == "cut":
        os.truncate(path, os.path.getsize(path) - op["bytes"])
        return
    if op["op"] == "junk":
        with open(path, "ab") as stream:
            stream.write(b"x" * op["bytes"])
        return
    with h5py.File(path, "r+", libver=op.get("libver")) as file:
        name = op["path"]
        if op["op"] == "delete":
            del file[name]
        elif op["op"] == "move":
            file.move(name, op["to"])
        elif op["op"] == "copy":
            file.pop(op["to"], None)
            file.copy(name, op["to"])
        elif op["op"] == "group":
            file.pop(name, None)
            file.create_group(name).attrs.update(op.get("attrs", {}))
        elif op["op"] == "softlink":
            file.move(name, op["to"])
            file[name] = h5py.SoftLink("/" + op["to"])
        else:
            data = changed(clean(file[name][...]), op)
            del file[name]
            file.create_dataset(name, data=data, **op.get("options", {}))
