"""Tables against the datasets as h5py reads them."""

import h5py
import pytest

import fmtkit
from tests.formats.stride import by_hand as h


def records(dataset):
    rows = dataset[()].tolist()
    plain = [[v.decode() if isinstance(v, bytes) else v for v in row] for row in rows]
    return [dict(zip(dataset.dtype.names, row, strict=True)) for row in plain]


def test_tables_equal_the_datasets():
    expected = {"people": [], "travellers": [], "clusters": []}
    with h5py.File(h.SOUTH) as file:
        people = records(file[h.PEOPLE])
        for name in sorted(name for name in file if name.startswith("Timestep")):
            step = file[name]
            time = {"step": int(name[9:]), "day": int(step["calendar"][0]["day"])}
            states, visitors = records(step["person_time_dependent"]), records(step["travellers"])
            expected["people"] += [time | a | b for a, b in zip(people, states, strict=True)]
            expected["travellers"] += [time | visitor for visitor in visitors]
            for kind, member in h.KINDS.items():
                homes = {person["id"]: person[member] for person in people}
                homes |= {visitor["new_id"]: visitor[f"new_{member}"] for visitor in visitors}
                expected["clusters"] += [
                    time | {"kind": kind, "cluster": homes[person], "person": person}
                    for person in step[f"{kind}_clusters"][()].tolist()
                ]
    with fmtkit.open(h.SOUTH) as checkpoint:
        for name, rows in expected.items():
            assert rows
            assert checkpoint.table(name).to_pylist() == rows


def test_fields_follow_the_keys_and_a_wrong_one_gets_the_nearest():
    with fmtkit.open(h.SOUTH) as checkpoint:
        assert checkpoint.table(fields=["age", "id"]).column_names == ["step", "id", "age"]
        with pytest.raises(fmtkit.FmtkitError, match="Did you mean health_status"):
            checkpoint.table(fields=["health"])


def test_what_the_manuals_travellers_lack_is_null(tmp_path):
    with fmtkit.open(h.changed(tmp_path, h.to_manual)) as checkpoint:
        table = checkpoint.table("travellers")
    assert table["days_left"].null_count == 0 < table["new_id"].null_count == len(table)


def test_without_fixed_data_people_go_by_their_row(tmp_path):
    with (
        fmtkit.open(h.changed(tmp_path, h.remove(h.PEOPLE))) as ours,
        fmtkit.open(h.SOUTH) as whole,
    ):
        table = ours.table()
        assert "age" not in table.column_names
        assert table.equals(whole.table().select(table.column_names))


def test_person_tables_of_different_lengths_are_refused(tmp_path):
    path = h.changed(tmp_path, h.replace(h.STATES, lambda rows: rows[:-1]))
    with fmtkit.open(path) as checkpoint, pytest.raises(fmtkit.FormatError, match="be joined"):
        checkpoint.table()
