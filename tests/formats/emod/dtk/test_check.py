import pytest

import fmtkit
from tests.samples import COMMON, GENERIC, codes
from tools.emod.by_hand import File, compact

DAMAGED = {
    "bad-magic": "dtk.magic",
    "bad-header": "dtk.header-json",
    "neg-hdr-size": "dtk.header-size",
    "zero-hdr-size": "dtk.header-size",
    "future-version": "dtk.version",
    "neg-version": "dtk.version",
    "zero-version": "dtk.version",
    "neg-chunk-size": "dtk.chunk-size",
    "zero-chunk-size": "dtk.chunk-size",
    "truncated": "dtk.truncated",
    # Neither codec has a checksum: most of these decompress, to text that is not JSON.
    "bad-chunk-lz4": "dtk.json",
    "bad-chunk-snappy": "dtk.codec",
    "bad-chunk-none": "dtk.json",
    "bad-sim-lz4": "dtk.json",
    "bad-sim-snappy": "dtk.json",
    "bad-sim-none": "dtk.json",
    **{
        f"{claimed}-{held}": "dtk.wrong-codec"
        for claimed in ("lz4", "snappy", "none")
        for held in ("lz4", "snappy", "none")
        if claimed != held
    },
}


@pytest.mark.parametrize("name", DAMAGED)
def test_emod_apis_damaged_files_are_refused_for_the_right_reason(run, corpus, name, tmp_path):
    path = corpus / f"emod-api/{name}.dtk"
    first = fmtkit.validate(path).findings[0]
    assert (first.code, first.severity) == (DAMAGED[name], "error")
    if name.startswith(("bad-sim", "bad-chunk")):
        assert ("simulation" if "sim" in name else "node") in first.where
    assert run("inspect", path).exit_code == 2
    assert run("convert", path, tmp_path / "out.dtk").exit_code == 2
    assert not list(tmp_path.iterdir())


def spoiled(tmp_path, source=COMMON, **keys):
    file = File.load(source)
    for key, value in keys.items():
        file.header[key] = value(file.header[key]) if callable(value) else value
        if value is None:
            del file.header[key]
    return file.save(tmp_path / "spoiled.dtk")


def zeros(sizes):
    return ["0" * 16] * len(sizes)


@pytest.mark.parametrize(
    ("source", "keys", "code"),
    [
        (COMMON, {"version": "6"}, "dtk.version"),
        (COMMON, {"version": None}, "dtk.version"),
        (COMMON, {"sim_chunk_size": 12}, "dtk.header-field"),
        (COMMON, {"emod_info": None}, "dtk.header-field"),
        (COMMON, {"sim_compression": "ZIP"}, "dtk.header-field"),
        (COMMON, {"node_suids": lambda suids: suids[1:]}, "dtk.header-field"),
        (COMMON, {"sim_compression": "lz4"}, "dtk.codec-name"),
        (COMMON, {"sim_compression": "SNA"}, "dtk.wrong-codec"),
        (COMMON, {"human_node_suids": lambda suids: ["63", *suids[1:]]}, "dtk.orphan-people"),
        (COMMON, {"node_suids": lambda suids: suids[::-1]}, "dtk.node-suid"),
        (COMMON, {"node_suids": lambda suids: [suids[0]] * 3}, "dtk.repeated-node"),
        (
            COMMON,
            {"sim_chunk_size": "0", "node_chunk_sizes": zeros, "human_chunk_sizes": zeros},
            "dtk.interrupted",
        ),
        (COMMON, {"extra": [float("nan")]}, "dtk.non-finite"),
        (COMMON, {"emod_info": lambda info: info | {"emod_revision_number": -1}}, "dtk.emod-info"),
        (GENERIC, {"date": None}, "dtk.header-field"),
        (COMMON, {"date": None}, "dtk.header-field"),
        (GENERIC, {"chunkcount": 9}, "dtk.chunkcount"),
    ],
)
def test_a_faulty_header_is_an_error(tmp_path, source, keys, code):
    assert codes(spoiled(tmp_path, source, **keys), "error")[0] == code


@pytest.mark.parametrize(
    ("source", "keys", "expected"),
    [
        (GENERIC, {"author": None, "tool": None}, []),
        (GENERIC, {"extra": [1]}, []),
        (COMMON, {"tool": 7}, ["dtk.header-field"]),
        (COMMON, {"sim_chunk_size": lambda size: size + "s"}, ["dtk.header-field"]),
        (GENERIC, {"bytecount": 5}, ["dtk.bytecount"]),
        (COMMON, {"node_chunk_sizes": lambda sizes: [s[8:].upper() for s in sizes]}, []),
        (COMMON, {"human_num_humans": zeros}, ["dtk.people-count"]),
    ],
)
def test_what_emod_loads_passes(tmp_path, source, keys, expected):
    path = spoiled(tmp_path, source, **keys)
    assert fmtkit.validate(path).ok
    assert codes(path) == expected
    assert fmtkit.validate(path, strict=True).ok == (not expected)
    assert fmtkit.validate(path, strict=True, ignore=expected).ok


@pytest.mark.parametrize("order", ['"LZ4","compression":"NONE"', '"NONE","compression":"LZ4"'])
def test_emod_apis_two_compression_keys_are_read_with_a_warning(tmp_path, order):
    file = File.load(GENERIC)
    path = file.save(tmp_path / "twice.dtk", compact(file.header).replace(b'"LZ4"', order.encode()))
    assert codes(path) == ["dtk.header-repeat"]
    assert len(list(fmtkit.open(path).people())) == 298
    fmtkit.convert(path, tmp_path / "clean.dtk")
    assert codes(tmp_path / "clean.dtk") == []


def test_every_fault_that_can_be_reached_is_reported_with_its_place(tmp_path):
    file = File.load(COMMON).replace(1, b'{"suid":').replace(4, b'{"human_collection":7}')
    file.chunks[5] = file.chunks[5][:4] + bytes(len(file.chunks[5]) - 4)
    path = file.save(tmp_path / "many.dtk")
    size = path.stat().st_size
    path.write_bytes(path.read_bytes() + b"??")
    places = {f.code: f.where.split(" (")[0] for f in fmtkit.validate(path).findings}
    assert places == {
        "dtk.trailing-bytes": f"byte {size:,}",
        "dtk.json": "chunk 1",
        "dtk.structure": "chunk 4",
        "dtk.codec": "chunk 5",
    }


@pytest.mark.parametrize("keep", [2, 10, 200, 3000, -1])
def test_a_file_cut_anywhere_is_truncated(tmp_path, keep):
    (tmp_path / "cut.dtk").write_bytes(COMMON.read_bytes()[:keep])
    assert codes(tmp_path / "cut.dtk") == ["dtk.truncated"]
