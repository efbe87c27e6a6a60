import pyarrow as pa
import snappy
from hypothesis import example, given
from hypothesis import strategies as st

from fmtkit.formats.emod.dtk.container import codecs
from fmtkit.formats.emod.dtk.container.safe_snappy import is_misread
from tests.samples import BURN_IN
from tools.emod.by_hand import File


def copies(stored):
    """The distance and length of each copy, by Snappy's format description."""
    position = next(index for index, byte in enumerate(stored) if byte < 0x80) + 1
    while position < len(stored):
        tag, after = stored[position], stored[position + 1 : position + 5]
        if tag & 3 == 0:
            extra = max(0, (tag >> 2) - 59)
            position += 2 + extra + (int.from_bytes(after[:extra], "little") if extra else tag >> 2)
        elif tag & 3 == 1:
            yield (tag >> 5) << 8 | after[0], (tag >> 2 & 7) + 4
            position += 2
        else:
            yield int.from_bytes(after[:2], "little"), (tag >> 2) + 1
            position += 3


def misread(stored):
    return any(length > 32 and 25 <= distance <= 31 for distance, length in copies(stored))


def check(text):
    stored = bytes(codecs.compress(text, "snappy"))
    # Arrow has Google's own Snappy, which shares no code with python-snappy.
    assert pa.decompress(stored, len(text), "snappy", asbytes=True) == text
    assert not misread(stored)
    assert is_misread(plain := snappy.compress(text)) == misread(plain)


PATTERNS = st.binary(max_size=300) | st.binary(min_size=24, max_size=32)


@given(st.lists(st.tuples(PATTERNS, st.integers(1, 40)), max_size=8))
@example([(b"\x82\x19\x00 is only text", 1), (bytes(range(28)), 5000)])
def test_no_copy_is_one_that_emod_misreads(runs):
    check(b"".join(pattern * count for pattern, count in runs))


def test_real_people_would_have_such_copies():
    text = b"".join(File.load(BURN_IN).texts)
    assert misread(snappy.compress(text))
    check(text)
