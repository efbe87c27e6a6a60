"""Damaged and awkward CSV and Parquet files, as sources of `convert`."""

import io

import pyarrow as pa
import pyarrow.parquet as pq
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.fuzz.mutations import spoiled_bytes, spoiled_json, spoiled_words
from tests.fuzz.outcome import trial
from tests.fuzz.series_targets import every_target_survives

FEW = settings(max_examples=settings().max_examples // 2)
OPTIONS = st.sampled_from([(), (), ("--fields", "Population")])
COLUMNS = {
    "time": [0, 0, 1, 1],
    "node": [3, 4, 3, 4],
    "latitude": [1.5, 2.5, 1.5, 2.5],
    "longitude": [9.0, 8.0, 9.0, 8.0],
    "Population": [10, 20, 11, 21],
    "Prevalence": [0.5, 0.25, 0.0, 1.0],
}
ROWS = [COLUMNS, *zip(*COLUMNS.values(), strict=True)]
PLAIN = "".join(",".join(map(str, row)) + "\n" for row in ROWS).encode()
SHEETS = [
    PLAIN,
    b"sep=;\r\nMy run\r\n" + PLAIN.replace(b",", b";").replace(b".", b","),
    b"time,Population,Infected\n1,10,2\n2,10,3\n4,10,4\n",
]
NOTE = b'{"version": 1, "time_unit": "day", "units": {"Population": "people"}}'
EDGES = {
    pa.float64(): st.floats() | st.sampled_from([1e308, -1e308, 5e-324, 2.0**63, 0.1, 1e15]),
    pa.float32(): st.floats(width=32),
    pa.int64(): st.sampled_from([-(2**63), 2**63 - 1, 2**53 + 1, -1, 0, 1, 2**32]),
    pa.uint64(): st.sampled_from([2**64 - 1, 2**63, 0, 1]),
    pa.int8(): st.sampled_from([-128, 127, 0, 100]),
    pa.uint8(): st.sampled_from([255, 0, 1]),
    pa.bool_(): st.booleans(),
    pa.decimal128(38, 2): st.sampled_from([0, 1, 10**35]),
    pa.dictionary(pa.int8(), pa.string()): st.just("1"),
    pa.timestamp("s"): st.integers(0, 9),
    pa.list_(pa.int8()): st.just([1]),
    pa.null(): st.none(),
}


def parquet(columns, note=NOTE, **options):
    file = io.BytesIO()
    pq.write_table(
        pa.table(columns).replace_schema_metadata({"fmtkit.series": note}), file, **options
    )
    return file.getvalue()


@st.composite
def awkward_parquet(draw):
    """A sound file of extreme values, other types, odd names or an odd note on units."""
    columns, random = dict(COLUMNS), draw(st.randoms(use_true_random=True))
    for name in random.sample(list(columns), random.randint(0, 2)):
        kind = random.choice(list(EDGES))
        values = [draw(EDGES[kind]) for _ in range(4)]
        shapes = {"time": [0, 0, 1, 1], "Population": range(4), "Prevalence": range(4)}
        values = [values[at] for at in shapes.get(name, [0, 1, 0, 1])]
        columns[name] = pa.array([None if random.random() < 0.05 else v for v in values], kind)
    if random.random() < 0.3:
        name = draw(st.text(max_size=3) | st.sampled_from(["TIME", "a.b", "x" * 300, "Latitude"]))
        columns[name] = columns.pop(random.choice(list(COLUMNS)))
    return parquet(columns, draw(st.just(NOTE) | spoiled_json(NOTE)))


@FEW
@given(st.sampled_from(SHEETS).flatmap(lambda s: spoiled_words(s) | spoiled_bytes(s)), OPTIONS)
def test_a_damaged_csv_file_gets_an_answer(text, options):
    with trial() as folder:
        (folder / "a.csv").write_bytes(text)
        every_target_survives(folder / "a.csv", folder, *options)


@FEW
@given(spoiled_bytes(parquet(COLUMNS, compression="none", store_schema=False)), OPTIONS)
def test_a_damaged_parquet_file_gets_an_answer(content, options):
    with trial() as folder:
        (folder / "a.parquet").write_bytes(content)
        every_target_survives(folder / "a.parquet", folder, *options)


@FEW
@given(awkward_parquet(), OPTIONS)
def test_an_awkward_parquet_file_gets_an_answer(content, options):
    with trial() as folder:
        (folder / "a.parquet").write_bytes(content)
        every_target_survives(folder / "a.parquet", folder, *options)
