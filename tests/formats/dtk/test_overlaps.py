import snappy
from hypothesis import given
from hypothesis import strategies as st

from fmtkit.formats.dtk import codecs
from tests.formats.dtk.by_hand import File
from tests.samples import BURN_IN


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


def check(text):
    stored = bytes(codecs.compress(text, "snappy"))
    assert snappy.decompress(stored) == text
    assert all(length <= distance for distance, length in copies(stored))


@given(st.lists(st.tuples(st.binary(max_size=300), st.integers(1, 40)), max_size=8))
def test_no_copy_overlaps_itself(runs):
    check(b"".join(pattern * count for pattern, count in runs))


def test_real_people_would_have_such_copies():
    text = File.load(BURN_IN).texts[-1]
    assert any(length > distance for distance, length in copies(snappy.compress(text)))
    check(text)
