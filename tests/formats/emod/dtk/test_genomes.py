"""Changed genomes, the list that they are drawn from, and the tables of malaria."""

from collections import Counter

import pytest

import fmtkit
from fmtkit.core.limits import GENOME_LIST_BYTES
from fmtkit.formats.emod.dtk.content.genome_hashes import barcode_loci, genome_hash, plain_hash
from fmtkit.formats.emod.dtk.content.genomes import Whole
from fmtkit.formats.emod.dtk.edit.genome_list import read_genomes
from tests.samples import BURN_IN, COMMON, FIXTURES

GENETICS = FIXTURES / "emod/genetics/state-00010.dtk"
MAP = "m_ParasiteGenomeMap"
INNER = "infections[].infection_strain.m_Genome.m_pInner"


def mapped(path):
    with fmtkit.open(path) as state:
        return {e["key"]: e["value"] for e in state.simulation["ParasiteGenetics"][MAP]}


def carried(path):
    with fmtkit.open(path) as state:
        infections = [each for person in state.people() for each in person["infections"]]
    return [each["infection_strain"]["m_Genome"]["m_pInner"] for each in infections]


def listing(folder, text):
    (path := folder / "genomes.txt").write_bytes(text.encode() if isinstance(text, str) else text)
    return path


def test_hashes_are_those_that_emod_wrote():
    genomes = mapped(GENETICS)
    assert len(genomes) > 100
    for code, each in genomes.items():
        assert genome_hash(each["m_NucleotideSequence"], each["m_AlleleRoots"]) == code
        assert plain_hash(each["m_NucleotideSequence"]) == each["m_BarcodeHashcode"]


def test_a_set_genome_enters_the_map_under_a_fresh_id(tmp_path):
    fmtkit.edit(GENETICS, out := tmp_path / "a.dtk", set={f"{INNER}.m_NucleotideSequence[0]": 3})
    before, after = mapped(GENETICS), mapped(out)
    assert {after[each["m_HashCode"]]["m_NucleotideSequence"][0] for each in carried(out)} == {3}
    assert before.items() < after.items()
    assert len({each["m_ID"] for each in after.values()}) == len(after)


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (f"{INNER}.m_NucleotideSequence[0]", 4, "Use 0 to 3"),
        (f"{INNER}.m_NucleotideSequence", [1], "Keep the length"),
        (f"simulation.ParasiteGenetics.{MAP}[].value.m_NucleotideSequence[0]", 3, "follows"),
    ],
)
def test_a_genome_that_emod_would_misread_is_refused(tmp_path, path, value, message):
    with pytest.raises(fmtkit.FmtkitError, match=message):
        fmtkit.edit(GENETICS, tmp_path / "a.dtk", set={path: value})


def test_a_file_without_genetics_is_refused(tmp_path):
    with pytest.raises(fmtkit.FmtkitError, match="no parasite genomes"):
        fmtkit.edit(COMMON, tmp_path / "a.dtk", genomes=listing(tmp_path, "ACGT"))


def test_draws_follow_the_weights(tmp_path):
    text = 'Genome;Weight\r\n"aa";0,75\r\n\r\nCC\t0,25 # rare\r\nGG 0\r\n'.encode("utf-16")
    genomes = read_genomes(listing(tmp_path, text), 2)
    drawn = Counter(genomes.draw(n) for n in range(2000))
    assert drawn.keys() == {b"\0\0", b"\1\1"}
    assert drawn[b"\0\0"] == pytest.approx(1500, abs=80)


@pytest.mark.parametrize(
    "line", ["ACG", "AN", "AC -1", "AC nan", "AC GT", "AC 1 2", ">one", "AC,#N/A", "AC,"]
)
def test_a_bad_line_is_named(tmp_path, line):
    with pytest.raises(fmtkit.FmtkitError, match=r"genomes.txt.*line 3"):
        read_genomes(listing(tmp_path, f"AC 2\n\n{line}\n"), 2)


@pytest.mark.parametrize(
    ("size", "message"), [(0, "no sequence"), (GENOME_LIST_BYTES + 1, "may have")]
)
def test_a_list_is_neither_empty_nor_huge(tmp_path, size, message):
    with pytest.raises(fmtkit.FmtkitError, match=message):
        read_genomes(listing(tmp_path, b"A" * size), 2)


def test_the_infections_table_spells_genomes():
    with fmtkit.open(GENETICS) as state:
        column = state.table("infections", fields=["genome"])["genome"].to_pylist()
    sequences = [each["m_NucleotideSequence"] for each in carried(GENETICS)]
    assert column == ["".join("ACGT"[value] for value in each) for each in sequences]


def test_antibodies_and_habitats_have_a_row_each():
    with fmtkit.open(BURN_IN) as state:
        antibodies, habitats = state.table("antibodies"), state.table("habitats").to_pylist()
        bodies = [person["susceptibility"] for person in state.people()]
        species = [entry for node in state.nodes for entry in node["m_larval_habitats"]]
    kinds = Counter(antibodies["kind"].to_pylist())
    assert antibodies.column_names[:3] == ["node", "person", "kind"]
    assert kinds["csp"] == len(bodies)
    assert kinds["pfemp1_major"] == sum(len(each["m_PfEMP1_major_antibodies"]) for each in bodies)
    assert [(row["species"], row["m_max_larval_capacity"]) for row in habitats] == [
        (entry["key"], each["m_max_larval_capacity"])
        for entry in species
        for each in entry["value"]
    ]


def test_barcode_loci_are_told_from_markers_and_antigens():
    def known(*sequences):
        return tuple(Whole(1, 1, s, plain_hash((s[0], s[3], s[4]))) for s in sequences)

    assert barcode_loci(known((0, 1, 70, 2, 3), (3, 3, 0, 1, 0))) == [(0, 3, 4)]
    assert barcode_loci(known((0, 0, 70, 2, 3))) == [(1, 3, 4), (0, 3, 4)]
