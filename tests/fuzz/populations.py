"""EMOD populations small enough that most damage lands on something that matters."""

from functools import cache

from tests.samples import EMOD
from tools.emod.by_hand import File, build


def _pruned(value):
    if isinstance(value, dict):
        return {key: _pruned(inner) for key, inner in value.items()}
    return [_pruned(item) for item in value[:2]] if isinstance(value, list) else value


@cache
def _small(name):
    """Two nodes of a real file, each with its least and its most infected person."""
    file = File.load(next((EMOD / name).glob("*.dtk")))
    simulation, nodes = file.population()
    ranked = [(node, sorted(all, key=lambda p: len(p["infections"]))) for node, all in nodes[:2]]
    nodes = [(_pruned(node), _pruned([people[0], people[-1]])) for node, people in ranked]
    return file.keys, _pruned(simulation), nodes


def real(name, version=None, codec="NON"):
    keys, simulation, nodes = _small(name)
    file = build(version or keys["version"], simulation, nodes, [codec])
    file.keys["emod_info"] = keys.get("emod_info", {})
    return file


def tiny(version, codec):
    """A population of no known build, with only the fields that fmtkit itself looks at."""
    generator = {"next_suid": {"id": 9}, "rank": 0, "numtasks": 1}
    rng = {"__class__": "LINEAR_CONGRUENTIAL", "cache_count": 260, "index": 259, "iSeq": 1}
    rng |= {"random_bits": [1] * 260, "random_floats": [0] * 260}
    nodes = [
        (
            {
                "suid": {"id": n},
                "externalId": 100 + n,
                "m_IndividualHumanSuidGenerator": generator,
                "home_individual_ids": [{"key": n, "value": {"id": n}}],
            },
            [
                {
                    "suid": {"id": n},
                    "m_age": 7.5,
                    "m_gender": n - 1,
                    "m_mc_weight": 1,
                    "m_is_infected": n == 1,
                    "infections": [{"suid": {"id": 1}, "duration": 2}] * (n == 1),
                    "interventions": {"interventions": [{"__class__": "Net"}]},
                    "home_node_id": {"id": n},
                    "Properties": ["Risk:HIGH"],
                }
            ],
        )
        for n in (1, 2)
    ]
    simulation = {"__class__": "S", "sim_type": 0, "infectionSuidGenerator": generator, "rng": rng}
    return build(version, simulation, nodes, [codec])


def cores(version):
    """The tiny population as the files of a run on two cores, with a map of genomes."""
    simulation, nodes = tiny(6, "NON").population()
    files = []
    for rank, node in enumerate(nodes):
        generator = {"next_suid": {"id": 9 + rank}, "rank": rank, "numtasks": 2}
        genomes = [{"key": rank, "value": {"m_ID": 1 + rank}}]
        genetics = {"m_GenomeIdGenerator": generator, "m_ParasiteGenomeMap": genomes}
        own = {"infectionSuidGenerator": generator, "ParasiteGenetics": genetics}
        files.append(build(version, simulation | own, [node], ["NON"]))
    return files
