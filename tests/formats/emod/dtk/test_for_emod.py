"""`convert --for-emod` and `validate --for-emod`, as commands."""

import json
import shutil

import pytest

import fmtkit
from tests.samples import COMMON, EMOD, FIXTURES, GENERIC, PICKUP, TWO_RANKS, codes
from tools.emod.by_hand import File

pytestmark = pytest.mark.filterwarnings("ignore::fmtkit.FmtkitWarning")

OLD = EMOD / "v5/state-00002.dtk"
WRITER = "emod-common 2.27.0"


def header(path):
    with fmtkit.open(path) as file:
        return file.header


def upgraded(source, target, release="2.37", **options):
    return fmtkit.convert(source, target, for_emod=release, **options)[0]


def changed(source, target, index, old, new):
    file = File.load(source)
    assert old in file.texts[index]
    file.replace(index, file.texts[index].replace(old, new))
    return file.save(target)


@pytest.mark.parametrize("release", ["2.37", "2.37.0", "emod-common==2.37.0"])
def test_an_upgrade_has_the_targets_header_and_says_what_changed(run, tmp_path, release):
    done = run("convert", OLD, new := tmp_path / "new.dtk", "--for-emod", release)
    for words in (WRITER, "version 5 to 6", "demographics_birth", "may itself behave differently"):
        assert words in done.stdout
    real, ours = header(COMMON)["emod_info"], header(new)["emod_info"]
    assert ours.keys() == real.keys()
    assert all(ours[key] == value for key, value in real.items() if isinstance(value, int))
    assert fmtkit.validate(new, strict=True, for_emod=release).ok


def test_the_writer_outlives_later_commands(run, tmp_path):
    path = upgraded(upgraded(OLD, tmp_path / "a.dtk", "2.31"), tmp_path / "b.dtk")
    assert run("edit", path, "-o", tmp_path / "c.dtk", "--set", "m_age=9").exit_code == 0
    fmtkit.convert(tmp_path / "c.dtk", tmp_path / "d.dtk", version=4)
    fmtkit.convert(tmp_path / "d.dtk", tmp_path / "e", to="json")
    (last,) = fmtkit.convert(tmp_path / "e", tmp_path / "f.dtk", version=6)
    for each in (last, FIXTURES / "own/upgraded-1.dtk"):
        assert header(each)["fmtkit_upgrade"]["emod_info"] == header(OLD)["emod_info"]
        facts = json.loads(run("inspect", "--json", each).stdout)
        assert (facts["upgraded_from"], facts["emod"]) == (WRITER, "2.37.0")
        assert WRITER in run("inspect", each).stdout


def test_what_already_loads_is_copied(run, tmp_path):
    near = upgraded(OLD, tmp_path / "near.dtk", "2.34")
    for source, release in ((COMMON, "2.37"), (GENERIC, "2.36"), (near, "2.37")):
        done = run("convert", source, tmp_path / "new.dtk", "--for-emod", release, "--force")
        assert "already loads it, so it was copied" in done.stdout
        assert (tmp_path / "new.dtk").read_bytes() == source.read_bytes()


@pytest.mark.parametrize(("source", "release"), [(COMMON, "2.37"), (GENERIC, "2.36")])
def test_a_wrong_container_alone_is_put_right(tmp_path, source, release):
    (moved,) = fmtkit.convert(source, tmp_path / "moved.dtk", version=5)
    assert "dtk.for-emod" in codes(moved, for_emod=release)
    back = header(upgraded(moved, tmp_path / "back.dtk", release))
    assert back["version"] == header(source)["version"]
    assert "fmtkit_upgrade" not in back


@pytest.mark.parametrize("start", ["2.27", "2.34"])
def test_a_loss_needs_leave_even_if_the_file_would_load(run, tmp_path, start):
    flag = b'"susceptibility_scaling":'
    source = upgraded(OLD, tmp_path / "a.dtk", start)
    source = changed(source, tmp_path / "b.dtk", 1, flag + b"false", flag + b"true")
    command = ("convert", source, tmp_path / "new.dtk", "--for-emod", "2.37")
    refused = run(*command)
    assert refused.exit_code == 2 and "--allow-loss" in refused.stderr
    assert not (tmp_path / "new.dtk").exists()
    assert "Susceptibility_Scaling" in run(*command, "--allow-loss").stderr
    assert flag not in File.load(tmp_path / "new.dtk").texts[1]


@pytest.mark.parametrize(
    ("source", "flags", "reason"),
    [
        (COMMON, "2.31", "is older than emod-common 2.37.0"),
        (GENERIC, "2.37", "another package"),
        (OLD, "emod-malaria==2.37", "another package"),
        (EMOD / "hiv/state-00036.dtk", "2.37", "HIV"),
        (OLD, "2.3", "emod-common: 2.27.0, 2.29.1"),
        (FIXTURES / "own/converted-1.dtk", "2.37", "no build in fmtkit's catalogue"),
        (OLD, "2.37 --version 5", "Leave out --version"),
        (OLD, "2.29 --people-per-chunk 5", "Leave out --people-per-chunk"),
        (OLD, "2.37 --to csv", "--for-emod has no meaning"),
    ],
)
def test_refusals(run, tmp_path, source, flags, reason):
    done = run("convert", source, tmp_path / "new.dtk", "--for-emod", *flags.split())
    assert done.exit_code == 2 and reason in done.stderr
    assert not list(tmp_path.iterdir())


def test_an_unknown_class_is_refused(tmp_path):
    source = changed(OLD, tmp_path / "a.dtk", -1, b'"Susceptibility"', b'"HomeMade"')
    with pytest.raises(fmtkit.FmtkitError, match=r"a\.dtk.*HomeMade"):
        upgraded(source, tmp_path / "new.dtk")
    assert list(tmp_path.iterdir()) == [source]


def test_a_number_is_no_release():
    with pytest.raises(fmtkit.FmtkitError, match="Give a string"):
        fmtkit.validate(OLD, for_emod=2.30)


def test_a_tree_of_several_builds(run, tmp_path):
    shutil.copytree(OLD.parent, tmp_path / "in/a")
    shutil.copytree(TWO_RANKS[0].parent, tmp_path / "in/b")
    done = run("convert", tmp_path / "in", tmp_path / "out", "--for-emod", "2.37")
    assert done.stdout.count("upgraded from") == done.stdout.count("was copied") == 1
    assert len(list(tmp_path.glob("out/*/*.dtk"))) == 3
    assert fmtkit.validate(tmp_path / "out", for_emod="2.37").ok


def test_validate_gives_the_way_out(run, tmp_path):
    done = run("validate", OLD, "--for-emod", "2.37")
    assert done.exit_code == 1 and f"fmtkit convert {OLD} NEW.dtk --for-emod 2.37" in done.stdout
    assert run("validate", OLD, "--for-emod", "2.29").exit_code == 0
    assert run("validate", OLD, "--for-emod", "9.9").exit_code == 2
    later = upgraded(OLD, tmp_path / "a.dtk", "2.31")
    fmtkit.convert(later, tmp_path / "folder", to="json")
    assert "dtk.for-emod" in codes(tmp_path / "folder", for_emod="2.37")


def test_validate_checks_the_checkpoint_of_a_run():
    assert "dtk.for-emod" not in codes(None, config=PICKUP, for_emod="2.37")
    found = codes(None, config=PICKUP, for_emod="2.31")
    assert {"dtk.for-emod", "pickup.bad-checkpoint"} <= set(found)
