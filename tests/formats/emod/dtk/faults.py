"""Ways to spoil the meaning of `COMMON`, whose chunks 1 to 3 are nodes and 4 holds people."""

import string

import snappy

from tests.samples import COMMON, EMOD
from tools.emod.by_hand import File

MALARIA, GENETICS = (EMOD / name / "state-00010.dtk" for name in ("malaria", "genetics"))
NOWHERE = {"id": 77}


def change(index, function):
    return lambda file: file.change(index, function)


def people(function):
    return change(4, lambda chunk: function(chunk["human_collection"]))


def person(**fields):
    """Change the first person, who has id 2 and lives in node 101."""
    return people(lambda everyone: everyone[0].update(fields))


def everyone(**fields):
    return people(lambda everyone: [each.update(fields) for each in everyone])


def rng(**fields):
    return change(0, lambda simulation: simulation["rng"].update(fields))


def next_id(index, generator, id):
    return change(index, lambda holder: holder[generator].update(next_suid={"id": id}))


def _share_an_infection(everyone):
    first, second, *_ = (each["infections"][0] for each in everyone if each["infections"])
    second["suid"] = first["suid"]


REPEATED_INFECTION = people(_share_an_infection)
STALE = change(1, lambda node: node["home_individual_ids"].append({"key": 1, "value": {"id": 1}}))
NULL_RNG = change(0, lambda simulation: simulation.update(rng={"__class__": "nullptr"}))


def repeated_person(file):
    healthy = {"infections": [], "m_is_infected": False}
    people(lambda everyone: everyone.append(everyone[0] | healthy))(file)
    counts = file.keys["human_num_humans"]
    counts[0] = f"{int(counts[0], 16) + 1:016x}"


def _literals(text):
    parts = (text[start : start + 50] for start in range(0, len(text), 50))
    return b"".join(bytes([len(part) - 1 << 2]) + part for part in parts)


def overlap(file, *copies, index=4):
    """Store a chunk as Snappy with these (distance, length) copies in a value, and give that."""
    before, mark, after = file.texts[index].partition(b'"Properties":[')
    before += mark + b'"Risk:'
    after = b'"' + after[after.index(b"]") :]
    value, body = b"", _literals(before)
    for distance, length in copies:
        pattern = (string.ascii_letters + string.digits + "_").encode()[:distance]
        value += pattern + (pattern * length)[:length]
        body += _literals(pattern) + bytes([length - 1 << 2 | 2, distance, 0])
    size, lead = len(before + value + after), b""
    while size > 127:
        size, lead = size >> 7, lead + bytes([size & 127 | 128])
    file.chunks[index] = lead + bytes([size]) + body + _literals(after)
    assert snappy.decompress(file.chunks[index]) == before + value + after
    file.keys["human_compressions"][0] = "SNA"
    file.resize()
    return value.decode()


def cohorts(queue, **fields):
    """Change a queue of the first species in the first node."""

    def update(node):
        held = node["m_vectorpopulations"][0][queue]
        for cohort in held["collection"] if isinstance(held, dict) else held:
            cohort.update(fields)

    return change(1, update)


def habitats(function):
    return change(1, lambda node: function(node["m_larval_habitats"]))


def sequences(base, rehash=False):
    """Give the infections of `GENETICS` one base throughout."""

    def rewrite(chunk):
        for person in chunk["human_collection"]:
            for infection in person["infections"]:
                genome = infection["infection_strain"]["m_Genome"]["m_pInner"]
                genome["m_NucleotideSequence"] = [base] * len(genome["m_NucleotideSequence"])
                genome["m_HashCode"] += rehash

    return change(-1, rewrite)


def ages(first, second=lambda age: age, count=None):
    """Work out both ages from `m_age`, in the first node of a file of version 5."""

    def update(node):
        for each in node["individualHumans"][:count]:
            age = each["m_age"]
            each["m_age"], each["susceptibility"]["age"] = first(age), second(age)

    return change(1, update)


TRIPS = {
    "migration_destination": person(migration_destination=NOWHERE),
    "family_migration_destination": person(
        family_migration_destination=NOWHERE, leave_on_family_trip=True, family_migration_type=5
    ),
    "waypoints[]": person(waypoints=[NOWHERE], waypoints_trip_type=[1]),
}
BREEDING = {
    "renamed species": (habitats(lambda all: all[0].update(key="other")), "species-habitats"),
    "eggs": (cohorts("EggQueues", habitat_type=5), "cohort-habitat"),
    "larvae": (cohorts("LarvaQueues", habitat_type=5), "cohort-habitat"),
    "scaling": (
        habitats(lambda all: all[0]["value"][0].update(m_larvicide_habitat_scaling=-1)),
        "negative-habitat",
    ),
}
SPARE_HABITATS = habitats(lambda all: all.append(all[0] | {"key": "other"}))


def spoiled(path, *faults, source=COMMON):
    file = File.load(source)
    for fault in faults:
        fault(file)
    return file.save(path)
