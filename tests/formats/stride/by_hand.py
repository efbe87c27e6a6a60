"""Real files, and changes to copies of them that use h5py alone."""

import shutil

import h5py
import numpy as np

from tests.samples import FIXTURES

STRIDE = FIXTURES / "stride"
FREQ1 = STRIDE / "freq1.h5"
SOUTH = STRIDE / "multi_south.h5"
REPLAYED = STRIDE / "multi_replay_t3_south.h5"
NONASCII = STRIDE / "nonascii.h5"
STUCK = STRIDE / "extend_freq2_t7.h5"
SOUND = [NONASCII, FREQ1, SOUTH, REPLAYED]

PEOPLE = "person_time_independent"
CONFIG = "Configuration/configuration"
STEP = "Timestep_000004"
STATES = f"{STEP}/person_time_dependent"
TRAVELLERS = f"{STEP}/travellers"
KINDS = {
    "household": "household_id",
    "school": "school_id",
    "work": "work_id",
    "primary_community": "prim_comm_id",
    "secondary_community": "sec_comm_id",
}


def changed(folder, *changes, source=SOUTH):
    path = folder / "changed.h5"
    shutil.copyfile(source, path)
    with h5py.File(path, "r+") as file:
        for change in changes:
            change(file)
    return path


def steps(file):
    return [name for name in file if name.startswith("Timestep_")]


def keep_steps(*numbers):
    def change(file):
        for name in steps(file):
            if int(name[9:]) not in numbers:
                del file[name]
        file["amt_timesteps"][0] = len(numbers)
        file["last_timestep"][0] = max(numbers, default=0)

    return change


def remove(name):
    return lambda file: file.__delitem__(name)


def replace(name, change=lambda data: data, **options):
    def apply(file):
        data = change(file[name][...])
        del file[name]
        file.create_dataset(name, data=data, **options)

    return apply


def put(name, member, value, row=0):
    def change(data):
        (data[member] if member else data)[row] = value
        return data

    return replace(name, change)


def edit_text(old, new, member="config_content"):
    return lambda file: put(CONFIG, member, file[CONFIG][0][member].replace(old, new))(file)


def retyped(data, keep=None, rename=lambda name: name, **types):
    """A packed table, with some members in other types."""
    names = keep or data.dtype.names
    rows = np.zeros(len(data), [(rename(n), types.get(n, data.dtype[n])) for n in names])
    for name in names:
        rows[rename(name)] = data[name]
    return rows


def spoil_padding(byte):
    def change(data):
        data.view("u1").reshape(-1, 16)[7, byte] = 1
        return data

    return replace(STATES, change)


def own(version=1):
    return lambda file: file.require_group("fmtkit").attrs.create("version", version)


def to_manual(file):
    """Every difference that the manual has, and h5py's default strings."""
    text = h5py.string_dtype()
    people = file[PEOPLE][...]
    upper = retyped(people, rename=lambda name: name.replace("id", "ID"), gender="S1")
    upper["gender"] = b"M"
    replace(PEOPLE, lambda _: upper)(file)
    for name in steps(file):
        group, short = file[name], file[name]["travellers"].dtype.names[:5]
        replace("person_time_dependent", lambda d: retyped(d, on_vacation="<u4"))(group)
        replace("travellers", lambda d, short=short: retyped(d, short, home_sim_name=text))(group)
        replace("calendar", lambda data: retyped(data, date=text))(group)
        for kind in ("household", "primary_community", "secondary_community"):
            homeless = np.flatnonzero(people[KINDS[kind]] == 0).astype("<u4")
            replace(f"{kind}_clusters", lambda d, h=homeless: np.append(h, d[d < len(people)]))(
                group
            )
        file.move(name, f"Timestep_{int(name[9:])}")
