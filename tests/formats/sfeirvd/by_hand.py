"""A tiny scenario typed out, and a second reader of graphs written from the specification."""

from tests.samples import FIXTURES

TOWN = FIXTURES / "sfeirvd/town2000"
RESULTS = sorted((FIXTURES / "sfeirvd/real_output").glob("*.csv"))
INPUTS = ("graph.txt", "param.txt", "init.txt", "vacc.txt")
HEADER = '"Period","Town","num_infection","num_dead","ratio_infection","ratio_dead"'
TINY = {
    "graph.txt": (
        "3 2 3 2 1 2\n0 0 0\n0.1 0.2\n0.3 4\n0 0\n1 0\n1 2\n1 0\n2 0 1\n1 2\n1 1\n0\n1 2\n"
    ),
    "param.txt": (TOWN / "param.txt").read_text().replace("0.3", "0.2"),
    "init.txt": "1\n2\n",
    "vacc.txt": "3\n2 0 1\n",
    "statistics.csv": f"{HEADER}\n0,0,1,0,0.5,0\n0,1,1,0,1,0\n1,0,1,1,0.5,0.5\n1,1,0,0,0,0\n",
}


def scenario(folder, name=None, line=0, text=""):
    """Write the tiny scenario, with one line of one file replaced."""
    folder.mkdir(exist_ok=True)
    for file, content in TINY.items():
        lines = content.splitlines()
        if file == name:
            lines[line - 1 : line] = [text]
        (folder / file).write_bytes("\n".join([*lines, ""]).encode())
    return folder


def graph_tree(text):
    words = iter(text.split())

    def take(count, kind=int):
        return [kind(next(words)) for _ in range(count)]

    names = ("people", "periods", "groups", "ages", "matrices", "locations")
    counts = dict(zip(names, take(6), strict=True))
    tree = {"counts": counts, "group_matrix": take(counts["groups"]), "people": []}
    tree["matrices"] = [
        [take(counts["ages"], float) for _ in range(counts["ages"])]
        for _ in range(counts["matrices"])
    ]
    for _ in range(counts["people"]):
        age, location = take(2)
        groups = [take(*take(1)) for _ in range(counts["periods"])]
        tree["people"].append({"age": age, "location": location, "groups": groups})
    return tree
