"""Small EMOD files that ask for much time or memory, and the faults that fuzzing has found."""

import gc
import json
import subprocess
import sys

import pytest

import fmtkit
from fmtkit.core import limits
from tests.fuzz.outcome import survives, writes_or_refuses
from tests.fuzz.populations import tiny
from tools.emod.by_hand import File, build, compact, node

CAPPED = """
import resource
from fmtkit.cli.main import main
resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9, 4 * 10**9))
resource.setrlimit(resource.RLIMIT_CPU, (10, 10))
main()
"""


def with_header(path, version=4, **texts):
    file = tiny(version, "NON")
    file.keys.update({key: f"<{key}>" for key in texts})
    header = compact(file.header)
    for key, text in texts.items():
        header = header.replace(b'"<%b>"' % key.encode(), text)
    return file.save(path, header)


def with_people(path, text):
    return tiny(6, "LZ4").replace(-1, b'{"human_collection":[%b]}' % text).save(path)


def with_stored(path, codec, stored):
    file = tiny(6, codec)
    file.chunks[-1] = stored
    file.resize()
    return file.save(path)


def long_header(path):
    with open(path, "wb") as handle:
        handle.write(b"IDTK%12d{" % (65 << 20))
        handle.truncate(66 << 20)


def nested(depth):
    return b'{"suid":{"id":2},"m_age":1,"a":%b}' % (b"[" * depth + b"]" * depth)


def a_key_each(path, people):
    with_people(path, b",".join(b'{"m_age":1,"k%d":1}' % n for n in range(people)))


PAST = {
    "header bytes": (long_header, "limit of 67,108,864"),
    "header values": (
        lambda path: with_header(path, extra=b"[%b{}]" % (b"{}," * 2_500_000)),
        "limit of 5,000,000",
    ),
    "chunks": (
        lambda path: with_header(path, chunksizes=b"[%b1]" % (b"1," * 1_000_000)),
        "limit of 1,000,000",
    ),
    "chunk bytes": (
        lambda path: with_header(path, chunksizes=b"[1,%b]" % (b"9" * 400)),
        "limit of 1,099,511,627,776",
    ),
    "header nesting": (lambda path: with_header(path, extra=nested(101)), "limit of 100 levels"),
    "chunk nesting": (lambda path: with_people(path, nested(10**6)), "limit of 100 levels"),
    "header past the file": (lambda path: path.write_bytes(b"IDTK999999999999{}"), "bytes early"),
    "chunk past the file": (
        lambda path: with_header(path, 6, sim_chunk_size=b'"ffffffffff"'),
        "bytes early",
    ),
    "lz4 size": (lambda path: with_stored(path, "LZ4", b"\0\0\0\x7e{}"), "than it could hold"),
    "snappy size": (
        lambda path: with_stored(path, "SNA", b"\xff\xff\xff\xff\x0f{}"),
        "than it could hold",
    ),
    "endless string": (
        lambda path: with_people(path, b'{"a":NaN,"b":"' + b'\\"' * 200_000),
        "not valid JSON",
    ),
}
HEAVY = {
    "2 GB of nothing": (
        lambda path: with_stored(path, "LZ4", b"\0\0\0\x7e" + bytes(9 << 20)),
        "not valid LZ4",
    ),
}


def capped(*arguments):
    if sys.platform != "linux":
        pytest.skip("only Linux holds a process to its address space")
    command = [sys.executable, "-c", CAPPED, *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert "Traceback" not in result.stderr
    return result.returncode, " ".join((result.stdout + result.stderr).split())


@pytest.mark.parametrize("name", PAST)
def test_a_refusal_names_the_limit(name, tmp_path):
    make, cause = PAST[name]
    make(path := tmp_path / "a.dtk")
    assert cause in str(fmtkit.validate(path))
    with pytest.raises(fmtkit.FormatError, match=cause) as refusal:
        fmtkit.edit(path, tmp_path / "b.dtk", set={"m_age": 1})
    assert refusal.value.path == str(path)


@pytest.mark.slow
@pytest.mark.parametrize("name", PAST | HEAVY)
def test_a_refusal_takes_under_4_gb_and_10_seconds(name, tmp_path):
    make, cause = (PAST | HEAVY)[name]
    make(path := tmp_path / "a.dtk")
    for code, *command in ((1, "validate", path), (2, "convert", path, tmp_path / "b.csv")):
        ended, text = capped(*command, "--jobs", 1)
        assert (ended, cause in text) == (code, True), text


@pytest.mark.slow
def test_a_new_key_in_every_person_takes_under_10_seconds(tmp_path):
    a_key_each(path := tmp_path / "a.dtk", 10_000)
    ended, text = capped("fields", path, "k9999")
    assert (ended, "people[].k9999" in text) == (0, True)
    ended, text = capped("convert", path, tmp_path / "b.csv")
    assert (ended, "columns is past the limit of 5,000" in text) == (2, True)


@pytest.mark.slow
def test_thousands_of_classes_take_under_10_seconds(tmp_path):
    people = (b'{"__class__":"Class%d"}' % (n if n % 2 else -n // 8) for n in range(10_000))
    ended, text = capped("validate", with_people(tmp_path / "a.dtk", b",".join(people)))
    assert (ended, "dtk.unknown-build" in text) == (0, True)


@pytest.mark.slow
@pytest.mark.parametrize("text", ["9**9**9", "'a'*10**10", "*".join(["9" * 300] * 90)], ids=len)
def test_a_costly_expression_takes_under_10_seconds(text, tmp_path):
    path = tiny(6, "NON").save(tmp_path / "a.dtk")
    ended, text = capped("edit", path, "--dry-run", "--set", f"m_age={text}")
    assert (ended, "cannot work out" in text) == (2, True)


def test_no_file_is_written_that_could_not_be_read(tmp_path, monkeypatch):
    path = build(4, {}, [node(1, [{}] * 4)]).save(tmp_path / "a.dtk")
    monkeypatch.setattr(limits, "CHUNKS", 5)
    with pytest.raises(fmtkit.FmtkitError, match="6 chunks, past the limit of 5"):
        fmtkit.convert(path, tmp_path / "b.dtk", version=6, people_per_chunk=1)


@pytest.mark.parametrize("depth", [150, 600, 970])
def test_whatever_walks_a_deep_value_names_the_limit(depth, tmp_path):
    path, sound = (with_people(tmp_path / f"{n}.dtk", nested(n)) for n in (depth, depth - 1))
    for command in (("validate", path), ("get", path, ""), ("fields", path)):
        assert "limit of 100 levels" in " ".join(survives(*command).output.split())
    survives("diff", sound, path)


@pytest.mark.parametrize(
    "value", [{"a": "\0nonfinite:x"}, {"\0nonfinite:NaN": 1}, {"a": '"\0nonfinite:NaN'}], ids=ascii
)
def test_text_that_is_like_a_masked_number_stays_text(value, tmp_path):
    path = with_people(tmp_path / "a.dtk", compact(value))
    with fmtkit.open(path) as state:
        assert list(state.people())[-1] == value
        assert state.table().to_pylist()[-1].items() >= value.items()
    fmtkit.convert(path, tmp_path / "b.dtk", people_per_chunk=1)
    assert json.loads(File.load(tmp_path / "b.dtk").texts[-1]) == {"human_collection": [value]}


def test_a_key_that_is_not_utf_8_is_placed_at_its_chunk(tmp_path):
    path = with_people(tmp_path / "a.dtk", b'{"suid":{"id":2},"home_node_id":{"\xff":1}}')
    assert "home_node_id" in survives("fields", path).stdout
    survives("validate", path)
    edit = ("edit", path, "--set", "home_node_id.id=1", "-o")
    assert "chunk 4" in writes_or_refuses(*edit, target=tmp_path / "b.dtk").stderr


def test_a_field_may_be_a_number_in_one_person_and_an_empty_list_in_another(tmp_path):
    with fmtkit.open(with_people(tmp_path / "a.dtk", b'{"zz":1},{"zz":[]},{"zz":[]}')) as state:
        assert [field.type for field in state.fields("zz")] == ["int", "list"]
    gc.collect()


def test_a_header_with_half_a_surrogate_pair_unpacks_and_comes_back(tmp_path):
    path = with_header(tmp_path / "a.dtk", author=rb'"\ud800 \ud83d\ude00"')
    fmtkit.convert(path, tmp_path / "json", to="json")
    with fmtkit.open(tmp_path / "json") as folder:
        assert folder.header["author"] == "\ufffd \U0001f600"
    fmtkit.convert(tmp_path / "json", tmp_path / "b.dtk")
    assert (tmp_path / "b.dtk").read_bytes() == path.read_bytes()


def test_an_empty_key_is_not_taken_for_a_generators_seed(tmp_path):
    file = tiny(6, "NON").change(0, lambda simulation: simulation.update(rng={"": 1}))
    reshard = ("reshard", file.save(tmp_path / "a.dtk"), "--cores", 2, "-o")
    assert "cannot seed" in writes_or_refuses(*reshard, target=tmp_path / "two").stderr


def test_the_callers_own_error_is_not_blamed_on_the_file(tmp_path):
    path = tiny(6, "NON").save(tmp_path / "a.dtk")
    with pytest.raises(KeyError):
        fmtkit.edit(path, dry_run=True, person=lambda person: person["nope"])
    with pytest.raises(fmtkit.FmtkitError, match="the function failed"):
        fmtkit.edit(path, dry_run=True, person=lambda person: b"\xff".decode())
