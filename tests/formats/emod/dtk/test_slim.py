import json

import pytest
from msgspec import Raw

from fmtkit.core.text import jsontext
from fmtkit.formats.emod.dtk.edit.slim import slim
from tests.samples import COMMON, GENERIC
from tools.emod.by_hand import File, compact

SIZE = 1024


def des(path=COMMON, **changes):
    """A cache that ends with the draws that EMOD made last, as a real one does."""
    rng = json.loads(File.load(path).texts[0])["rng"]
    lists = {name: rng[name] * 4 for name in ("random_bits", "random_floats")}
    return rng | lists | {"cache_count": SIZE, "index": 24} | changes


def slimmed(value):
    fields = jsontext.members(compact(value))
    return *slim(fields), json.loads(jsontext.dumps(fields))


@pytest.mark.parametrize("path", [COMMON, GENERIC])
def test_the_counter_goes_back_over_the_unread_draws(path):
    rng = des(path)
    lists = {name: rng[name][:256] for name in ("random_bits", "random_floats")}
    short = rng | lists | {"cache_count": 256, "index": 256, "iNum": rng["iNum"] - 1000}
    assert slimmed({"rng": rng}) == (1, [], {"rng": short})
    assert slimmed({"m_pRng": rng}) == (1, [], {"m_pRng": short})
    both = {"m_RngFactory": {"m_Policy": 1, "m_pSeedRng": rng}, "rng": rng}
    expected = {"m_RngFactory": {"m_Policy": 1, "m_pSeedRng": short}, "rng": short}
    assert slimmed(both) == (2, [], expected)


def test_a_counter_that_has_wrapped():
    # Numerical Recipes gives 0x509C0C23 as the draw for the counter (1, 1).
    rng = des(iSeq=1, iNum=2, random_bits=[0x509C0C23] * SIZE)
    after = slimmed({"rng": rng})[2]["rng"]
    assert (after["iSeq"], after["iNum"]) == (0, 2**32 - 998)


@pytest.mark.parametrize("index", [0, 1, 700, SIZE - 1, SIZE])
def test_a_linear_generator_returns_to_its_last_used_draw(index):
    states = [7]
    while len(states) <= SIZE:
        states.append((69069 * states[-1] + 1) % 2**32)
    rng = des(__class__="LINEAR_CONGRUENTIAL", index=index, iSeq=states[-1], random_bits=states[1:])
    assert slimmed({"rng": rng})[2]["rng"]["iSeq"] == states[index]


def test_a_generator_that_has_never_drawn_keeps_its_state():
    after = slimmed({"rng": des(index=2**32 - 1, iNum=0)})[2]["rng"]
    assert (after["iNum"], after["index"], after["cache_count"]) == (0, 256, 256)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"__class__": "AES_COUNTER"}, "depend on the size"),
        ({"__class__": "MERSENNE"}, "does not know the generator MERSENNE"),
        ({"iSeq": 5}, "was edited"),
        ({"iNum": None}, "was edited"),
        ({"random_bits": ["x"] * SIZE}, "was edited"),
        ({"random_floats": [0.5]}, "damaged"),
        ({"index": -1}, "damaged"),
    ],
)
def test_what_cannot_be_cut_losslessly_stays(changes, reason):
    value = {"rng": des(**changes)}
    cut, (sentence,), after = slimmed(value)
    assert (cut, after) == (0, value)
    assert reason in sentence


@pytest.mark.parametrize("rng", [{"__class__": "nullptr"}, None, des(cache_count=256)])
def test_nothing_to_cut(rng):
    assert slimmed({"rng": rng}) == (0, [], {"rng": rng})


def test_other_values_keep_their_spelling():
    text = compact(des(eGauss_=12345, random_floats=[54321] * SIZE))
    fields = {"rng": Raw(text.replace(b":12345", b":1.50E0").replace(b"54321", b"0.500"))}
    assert slim(fields) == (1, [])
    assert b'"eGauss_":1.50E0' in bytes(fields["rng"])
    assert bytes(fields["rng"]).count(b"0.500") == 256
