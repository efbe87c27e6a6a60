"""What scripts do to a checkpoint, without fmtkit's code. Each changes a `File`."""

import json


def people_at(file):
    return 1 + len(file.keys["node_suids"])


def _people(file, function):
    apart = file.keys["version"] == 6
    index, key = (people_at(file), "human_collection") if apart else (1, "individualHumans")
    file.change(index, lambda chunk: function(chunk[key]))


def _retyped(value):
    if isinstance(value, dict):
        return {key: _retyped(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_retyped(item) for item in value]
    if isinstance(value, bool):
        return int(value)
    return float(value) if isinstance(value, int) and abs(value) < 2**53 else value


def types(file):
    def spoil(people):
        for person in people:
            person.update(_retyped({k: person[k] for k in ("suid", "m_gender", "m_is_infected")}))

    _people(file, spoil)
    file.change(1, lambda node: node.update(_retyped({"externalId": node["externalId"]})))


def every_type(file):
    for index, text in enumerate(file.texts):
        file.replace(index, json.dumps(_retyped(json.loads(text))).encode())


def count(file):
    if file.keys["version"] == 6:
        file.keys["human_num_humans"][0] = f"{999:016x}"
    else:
        file.keys["chunkcount"] += 1


def stale(file):
    entry = {"key": 900_000, "value": {"id": 900_000}}
    file.change(1, lambda node: node["home_individual_ids"].append(entry))


def generator(file):
    def spoil(node):
        own = node["m_IndividualHumanSuidGenerator"]
        own["next_suid"]["id"] = own["next_suid"]["id"] % own["numtasks"] + own["numtasks"]

    file.change(1, spoil)


def repeat(file):
    _people(file, lambda people: people[-1].update(suid=people[0]["suid"]))


SPOILS = {
    types: "dtk.type",
    count: "dtk.people-count",
    stale: "dtk.stale-residents",
    generator: "dtk.id-generator",
    repeat: "dtk.repeated-person",
}
