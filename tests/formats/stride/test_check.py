import h5py
import numpy as np
import pytest

import fmtkit
from tests import samples
from tests.formats.stride import by_hand as h
from tests.formats.stride.by_hand import CONFIG, PEOPLE, STATES, STEP, TRAVELLERS, put, replace

WORK, HOMES = f"{STEP}/work_clusters", f"{STEP}/household_clusters"
CALENDAR, GENERATOR = f"{STEP}/calendar", f"{STEP}/randomgen"


def codes(path, severity=None):
    """South's step 4 has its visitors' ids out of order, which matters once it is the last."""
    return [code for code in samples.codes(path, severity) if code != "stride.ids-will-collide"]


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    """South at steps 0 and 4, which is quick to check."""
    settings = [h.edit_text(b'frequency="1"', b'frequency="4"'), h.edit_text(b"ys>8", b"ys>4")]
    path = h.changed(tmp_path_factory.mktemp("small"), h.keep_steps(0, 4), *settings)
    assert codes(path) == []
    return path


def with_extra_member(data):
    rows = np.zeros(len(data), [*((n, data.dtype[n]) for n in data.dtype.names), ("x", "<u4")])
    for name in data.dtype.names:
        rows[name] = data[name]
    return rows


ERRORS = [
    *(("missing", h.remove(name)) for name in (CALENDAR, GENERATOR, STATES, TRAVELLERS, WORK)),
    *(("missing", h.remove(n)) for n in ("Configuration", "amt_timesteps", "last_timestep")),
    ("step-name", lambda file: file.move(STEP, "Timestep_4")),
    ("step-name", lambda file: file.copy(STEP, "Timestep_4")),
    ("shape", replace(WORK, lambda data: data.reshape(1, -1))),
    ("shape", replace("last_timestep", lambda data: np.tile(data, 2))),
    ("shape", replace(CALENDAR, lambda data: data.reshape(()))),
    ("type", replace(WORK, lambda data: data.astype(float))),
    ("type", replace(GENERATOR, lambda data: [1])),
    ("type", lambda file: (h.remove(WORK)(file), file.create_group(WORK))),
    ("members", replace(STATES, lambda data: h.retyped(data, data.dtype.names[:3]))),
    ("members", replace(TRAVELLERS, lambda data: h.retyped(data, data.dtype.names[:5]))),
    ("members", replace(PEOPLE, lambda d: h.retyped(d, rename=lambda n: n.replace("id", "ID")))),
    ("overflow", replace(WORK, lambda data: data.astype("i8") + 2**32)),
    ("string-type", replace(GENERATOR, dtype=h5py.string_dtype())),
    ("string-type", replace(CALENDAR, lambda data: h.retyped(data, date="S10"))),
    ("filter", replace(WORK, compression="lzf")),
    ("step-count", put("amt_timesteps", None, 3)),
    ("people-count", replace(STATES, lambda data: data[:-1])),
    ("person-id", put(PEOPLE, "id", 9, row=3)),
    ("status", put(STATES, "health_status", 7)),
    ("status", put(TRAVELLERS, "health_status", 9)),
    ("flag", put(STATES, "participant", 2)),
    ("flag", put(STATES, "on_vacation", 2)),
    ("date", put(CALENDAR, "date", b"2017-2-30")),
    ("randomgen", put(GENERATOR, None, b"[mrg2 (1498809829  1160990996) (1 2)]")),
    ("randomgen", put(GENERATOR, None, b"[mrg2 (1498809829 1160990996) (1 2147483647)]")),
    ("xml", h.edit_text(b"</run>", b"")),
    ("xml", h.edit_text(b"utf-8", b"no-such-encoding", "disease_content")),
    ("xml", put(CONFIG, "age_contact_content", b'<!DOCTYPE m [<!ENTITY a "b">]><m>&a;</m>')),
    ("json", put(CONFIG, "holidays_content", b"{")),
    ("cluster-unknown", put(WORK, None, 5000)),
    ("cluster-unknown", replace(HOMES, lambda data: np.append(data, np.uint32(200)))),
    ("cluster-repeat", replace(WORK, lambda data: np.append(data, data[-1:]))),
    ("cluster-absent", replace(WORK, lambda data: data[:-1])),
    ("cluster-absent", replace(WORK, lambda data: data[data < 200])),
    ("cluster-order", replace(HOMES, lambda data: data[::-1])),
    ("cluster-stray", put(PEOPLE, "household_id", 0, row=5)),
    ("traveller", put(TRAVELLERS, "dest_sim_name", b"West")),
    *(
        ("traveller", put(TRAVELLERS, member, 999))
        for member in (
            "dest_sim_index",
            "home_sim_index",
            "new_household_id",
            "new_school_id",
            "participant",
        )
    ),
    ("traveller-order", put(TRAVELLERS, "days_left", 99)),
    ("unsafe-type", replace(STATES, h.retyped)),
    ("unsafe-type", replace(STATES, lambda data: data.astype(data.dtype.newbyteorder()))),
    ("unsafe-type", replace(STATES, lambda d: h.retyped(d, participant="u4", on_vacation="u4"))),
    ("unsafe-type", replace(STATES, lambda d: h.retyped(d, participant=bool, on_vacation=bool))),
    *(("unsafe-padding", h.spoil_padding(byte)) for byte in (1, 3, 13, 15)),
    ("last-step", put("last_timestep", None, 5)),
    ("no-steps", h.keep_steps()),
    ("version", h.own(2)),
    ("version", h.own("one")),
]
# These upset the cluster arrays as well.
TRAVELLER_ERRORS = [
    ("traveller-id", put(TRAVELLERS, "new_id", 3)),
    ("traveller-id", put(TRAVELLERS, "new_id", 777, row=slice(2))),
    ("traveller-cluster", put(TRAVELLERS, "new_work_id", 0)),
    ("traveller-cluster", put(TRAVELLERS, "new_sec_comm_id", 999)),
]
HABITS = [
    ("first-step", [h.keep_steps(4), h.edit_text(b"ys>4", b"ys>0")]),
    ("frequency", [h.edit_text(b'frequency="4"', b'frequency="0"')]),
    ("num-days", [h.edit_text(b"ys>4", b"ys>3")]),
    ("num-days", [h.edit_text(b"ys>4", b"ys>8")]),
    ("day", [put(CALENDAR, "day", 5), put(CALENDAR, "date", b"2017-01-06")]),
    ("start-date", [put(CALENDAR, "date", b"2018-1-5")]),
    ("empty-text", [put(CONFIG, "holidays_content", b"")]),
]
WARNINGS = [
    *HABITS,
    ("no-people", [h.remove(PEOPLE)]),
    ("last-not-highest", [put("last_timestep", None, 0)]),
    ("extra-member", [replace(PEOPLE, with_extra_member)]),
    ("manual-layout", [h.to_manual]),
]


@pytest.mark.parametrize(("code", "change"), ERRORS)
def test_errors(tmp_path, small, code, change):
    assert codes(h.changed(tmp_path, change, source=small), "error") == [f"stride.{code}"]


@pytest.mark.parametrize(("code", "change"), TRAVELLER_ERRORS)
def test_travellers_ids(tmp_path, small, code, change):
    assert f"stride.{code}" in codes(h.changed(tmp_path, change, source=small), "error")


@pytest.mark.parametrize(("code", "changes"), WARNINGS)
def test_warnings(tmp_path, small, code, changes):
    path = h.changed(tmp_path, *changes, source=small)
    assert codes(path) == codes(path, "warning") == [f"stride.{code}"]


@pytest.mark.parametrize(
    ("code", "change"),
    [
        ("cluster-repeat", replace(HOMES, lambda data: np.append(data, data[:1]))),
        ("cluster-unknown", put(HOMES, None, 200)),
        ("cluster-absent", replace(WORK, lambda data: data[data < 200])),
    ],
)
def test_clusters_are_checked_without_the_people(tmp_path, small, code, change):
    path = h.changed(tmp_path, h.remove(PEOPLE), change, source=small)
    assert codes(path, "error") == [f"stride.{code}"]


def test_what_stride_resumes_identically_is_sound(tmp_path, small):
    path = h.changed(
        tmp_path,
        replace("last_timestep", lambda data: data[0]),
        replace(STATES, compression="gzip", shuffle=True, fletcher32=True),
        replace(WORK, lambda data: data.astype(">i8")),
        replace(TRAVELLERS, lambda data: h.retyped(data, data.dtype.names[::-1], new_id="i8")),
        lambda file: file.create_dataset("notes", data=[1]),
        source=small,
    )
    assert codes(path) == codes(path, "note") == ["stride.extra"]


def test_a_manual_file_is_only_warned_of_resuming(tmp_path, small):
    changes = [put(GENERATOR, None, b"mt19937"), put("last_timestep", None, 5), h.to_manual]
    path = h.changed(tmp_path, *changes, source=small)
    assert codes(path, "warning") == codes(path) == ["stride.manual-layout", "stride.last-step"]
    path = h.changed(tmp_path, put(STATES, "health_status", 9), h.to_manual, source=small)
    assert codes(path, "error") == ["stride.status"]


def test_strides_habits_are_not_held_against_our_files(tmp_path):
    changes = [h.keep_steps(3, 4, 8), put(GENERATOR, None, b"PCG64"), put(CALENDAR, "day", 5)]
    assert "stride.spacing" in codes(h.changed(tmp_path, *changes), "warning")
    assert codes(h.changed(tmp_path, *changes, h.own())) == ["stride.converted"]
    assert codes(h.changed(tmp_path, h.own(), h.spoil_padding(1))) == ["stride.unsafe-padding"]


def test_a_finding_names_the_row_and_counts_the_rest(tmp_path, small):
    path = h.changed(tmp_path, put(STATES, "health_status", 9, row=slice(5, 8)), source=small)
    (finding,) = (f for f in fmtkit.validate(path).findings if f.severity == "error")
    assert (finding.where, finding.count) == (f"/{STATES}[5].health_status", 3)


def test_a_faulty_array_counts_in_every_step_that_repeats_it(tmp_path, small):
    first = "Timestep_000000/household_clusters"
    path = h.changed(tmp_path, put(first, None, 5000), put(HOMES, None, 5000), source=small)
    (finding,) = (f for f in fmtkit.validate(path).findings if f.severity == "error")
    assert (finding.code, finding.count) == ("stride.cluster-unknown", 2)


def test_real_files():
    assert all(fmtkit.validate(path) for path in h.SOUND)
    assert codes(h.STUCK, "error") == ["stride.last-step"]


def test_the_corpus(corpus):
    paths = (corpus / "stride").rglob("*.h5")
    assert [path.name for path in paths if not fmtkit.validate(path)] == [h.STUCK.name]
