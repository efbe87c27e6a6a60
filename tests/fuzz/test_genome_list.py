"""A damaged list of genomes is read as sequences of the right length, or refused by name."""

import random

from fmtkit import FmtkitError
from fmtkit.formats.emod.dtk.edit.genome_list import read_genomes

SOUND = 'genome,weight\nACGT,0.5\n"TTTT";2\r\nacca 1e3 # note\nGGGG\n'
PIECES = [b"\0", b"\xff", b'"', b"\r", b"e999", b"-", b",", b"%", b"\xc3\x9f", b"9" * 400, b""]


def test_damaged_lists(tmp_path):
    chance, path, outcomes = random.Random(1), tmp_path / "genomes.txt", set()
    for _ in range(500):
        data = bytearray(SOUND.encode(chance.choice(["utf-8", "utf-8-sig", "utf-16"])))
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(data))
            data[at : at + chance.randint(0, 2)] = chance.choice(PIECES)
        path.write_bytes(data)
        try:
            drawn = read_genomes(path, 4).draw(0)
            outcomes.add("read" if len(drawn) == 4 and max(drawn) < 4 else "misread")
        except FmtkitError as failure:
            outcomes.add("refused" if failure.path == str(path) else "unnamed")
    assert outcomes == {"read", "refused"}
