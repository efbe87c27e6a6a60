"""Changes that leave a file sound as HDF5, but give it odd types, shapes, values or parts."""

import re
from contextlib import suppress

import h5py
import numpy as np

from tests.fuzz.mutations import WORDS

TEXT = h5py.string_dtype("ascii")
TYPES = [
    *("u1", "i1", ">u4", "<i8", "<u8", "<f2", ">f8", np.longdouble, "?", "c8", "S1", "S9", "V3"),
    *(TEXT, h5py.string_dtype(), h5py.vlen_dtype("u4"), h5py.ref_dtype, "(2,)u4", [("id", "u4")]),
    *(h5py.enum_dtype({"a": 0, "b": 1}, "u1"), np.dtype((TEXT, (2,))), [("x", [("y", TEXT)])]),
]
NUMBERS = [0, 1, 2, 6, 7, 40, 255, 99_999, 2**31, 2**32 - 1, 2**63, 2**64 - 1, -1]
FLOATS = [np.nan, np.inf, -np.inf, -1.0, 0.5, 1e308, 5e-324]
TEXTS = [word.replace(b"\0", b"") for word in WORDS] + [b"\x1b[2J", b"\n::error::", b"9999-12-31"]
NAMES = [b"x", b"\xff", b"\x1b[2J", b"a b.c[0]", b"steps", b"people", b"fmtkit", b"configuration"]
NAMES += [b"Timestep_1", b"Timestep_000009", b"Timestep_" + b"9" * 18, b"Timestep_4294967296"]
NAMES += [b"0", b"2", b"ID", b"id", b"..", b"region", b"version"]
_NUMBER = re.compile(rb"[\w.-]+")


def _cast(values, dtype):
    """The values in another type, or zeros where they have no meaning in it."""
    dtype = np.dtype(dtype)
    result = np.zeros(values.shape, dtype)
    if not result.dtype.hasobject:
        with suppress(ValueError, TypeError, OverflowError), np.errstate(all="ignore"):
            result[...] = values.real
    elif h5py.check_string_dtype(result.dtype):
        result[...] = b"1"
    elif h5py.check_ref_dtype(dtype):
        result[...] = h5py.Reference()
    elif h5py.check_vlen_dtype(dtype):
        result.fill(np.ones(2, "u4"))
    return result


def _spoil_value(rng, values):
    column = values[rng.choice(values.dtype.names)] if values.dtype.names else values
    at = rng.choice([0, -1, rng.randrange(len(column)), slice(None)])
    if column.dtype.hasobject:
        old, new = column[0], rng.choice(TEXTS)
        word = rng.choice([*_NUMBER.finditer(old), None])
        column[at] = old[: word.start()] + new + old[word.end() :] if word else new
    elif column.dtype.kind == "f":
        column[at] = rng.choice(FLOATS)
    else:
        column[at] = rng.choice(NUMBERS) % 256**column.dtype.itemsize
    return values


def _retype(rng, values):
    if not values.dtype.names or rng.random() < 0.2:
        return _cast(values, rng.choice(TYPES))
    columns = {name: values[name] for name in values.dtype.names}
    name, how = rng.choice(list(columns)), rng.randrange(5)
    if how == 0:
        del columns[name]
    elif how == 1:
        columns[rng.choice([name.replace("id", "ID"), "é\x1b", "ID"])] = columns[name]
    else:
        columns[name] = _cast(columns[name], rng.choice(TYPES))
    rows = np.zeros(len(values), [(name, c.dtype, c.shape[1:]) for name, c in columns.items()])
    for name, column in columns.items():
        rows[name] = column
    return rows


def _reshape(rng, values):
    shapes = [values[:0], values[:1], values[1:], values[::-1], values[None], values[:1, None][:0]]
    others = [np.tile(values, 2), values[:1].reshape(()), h5py.Empty(values.dtype)]
    return rng.choice(shapes + others)


def _odd_data(rng):
    return _cast(np.ones(rng.choice([(), (0,), (1,), (3,), (2, 2), (2, 0)])), rng.choice(TYPES))


def _put_odd(rng, group, name):
    how, empty = rng.randrange(6), rng.choice([(), (0,), (1,), (3,), None])
    if how == 0:
        group.create_group(name)
    elif how == 1:
        group[name] = np.dtype("u4")
    elif how == 2:
        group[name] = group.file[rng.choice(["/", *_paths(group.file)])]
    elif how == 3:
        group.create_dataset(name, empty, np.dtype(rng.choice(TYPES)))
    else:
        group[name] = _odd_data(rng)


def _paths(file):
    found = []
    file.visit(found.append)
    return found


def _change(rng, file, path):
    found, how = file[path], rng.randrange(12)
    if how == 0:
        found = rng.choice([found, file, file.get("fmtkit", file)])
        value = rng.choice([_odd_data(rng), rng.choice(NUMBERS), np.array(rng.choice(TEXTS), TEXT)])
        found.attrs[rng.choice(NAMES + [b"region", b"version"] * 8)] = value
    elif how == 1:
        _put_odd(rng, rng.choice([file, found.parent]), rng.choice(NAMES))
    elif how == 2:
        found.parent.move(found.name, rng.choice(NAMES))
    elif how == 3 or not isinstance(found, h5py.Dataset):
        del file[path]
        if rng.random() < 0.7:
            _put_odd(rng, file, path)
    else:
        change = rng.choice([_spoil_value] * 3 + [_retype] * 2 + [_reshape])
        values = change(rng, np.atleast_1d(found[...]))
        del file[path]
        file.create_dataset(path, data=values, **rng.choice([{}, {}, {"compression": "gzip"}]))


def make_odd(rng, path, under=""):
    """Make up to three changes to a file, to objects whose path starts with `under`."""
    with h5py.File(path, "r+") as file:
        for _ in range(rng.choice([1, 1, 2, 3])):
            # Not every change can be made to every object, and h5py refuses in many ways.
            with suppress(Exception):
                _change(rng, file, rng.choice([p for p in _paths(file) if p.startswith(under)]))
