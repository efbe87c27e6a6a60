"""Arrays built from buffers, against pyarrow's own."""

import pyarrow as pa
import pytest

from fmtkit.core.model.arrays import array


@pytest.mark.parametrize(
    ("kind", "values"),
    [
        (pa.bool_(), [True, False, False] * 7),
        (pa.int64(), [-(2**63), 0, 2**63 - 1]),
        (pa.uint64(), [0, 2**64 - 1]),
        (pa.float64(), [1, 2**53, -0.5, float("inf")]),
        (pa.string(), ["", "Île", "a\0b"]),
        (pa.decimal128(20, 0), [-1, 2**64 - 1]),
    ],
)
def test_an_array_is_as_pyarrow_makes_it(kind, values):
    for some in ([], values, [None, *values, None], [None]):
        made = array(some, kind, None in some)
        made.validate(full=True)
        assert made.equals(pa.array(some, kind))
