"""The declared steps against the catalogue, and what they do to text."""

import json
import pickle
from itertools import pairwise

import msgspec
import pytest

from fmtkit import FmtkitError
from fmtkit.formats.emod.dtk.catalogue.places import classes_of
from fmtkit.formats.emod.dtk.catalogue.schema import builds
from fmtkit.formats.emod.dtk.convert.upgrade.apply import Notes, Upgrade
from fmtkit.formats.emod.dtk.convert.upgrade.steps import STEPS, Added, Renamed, between
from tests.formats.emod.dtk.test_catalogue import build_of, conform

PAIRS = [
    pair
    for package in ("emod-common", "emod-generic", "emod-malaria")
    for pair in pairwise(each for each in builds() if each.wheels[0].startswith(package))
]
OLDEST, NEWEST = build_of("emod-malaria==2.27.0"), build_of("emod-malaria==2.37.0")


def leaves(fields, path):
    """What loading demands at each place. The classes and nulls that probing met do not count."""
    for key, field in fields.items():
        yield (
            (*path, key),
            msgspec.structs.replace(field, item=None, fields={}, classes=[], followed=False),
        )
        yield from leaves(field.fields, (*path, key))
        yield from leaves({"[]": field.item} if field.item else {}, (*path, key))


def uncovered(old, new, changes):
    """The places of the old build's classes that the changes do not bring to the new build's."""
    have, want = (
        dict(leaf for name in old.classes for leaf in leaves(build.classes.get(name, {}), (name,)))
        for build in (old, new)
    )
    for change in changes:
        before = dict(have)
        if isinstance(change, Added):
            for path in [(*p[:-1], change.key) for p in have if p[-1] == change.before]:
                have[path] = None
                have |= {p: field for p, field in want.items() if p[: len(path)] == path}
        elif isinstance(change, Renamed):
            have = {tuple(change.to if k == change.key else k for k in p): have[p] for p in have}
        else:
            owners = classes_of(old, change.role)
            have = {p: have[p] for p in have if not (p[0] in owners and p[1] == change.key)}
        assert have != before, f"{change} changes nothing"
    return {path for path in have | want if have.get(path, 0) != want.get(path, 0)}


@pytest.mark.parametrize(("old", "new"), PAIRS, ids=[new.wheels[0] for _, new in PAIRS])
def test_the_steps_cover_every_difference_between_neighbours(old, new):
    changes = STEPS[new.wheels[0]]
    assert between(old, new) == list(changes)
    assert not uncovered(old, new, changes)
    for change in changes:
        assert uncovered(old, new, [each for each in changes if each is not change])


def test_each_step_leads_to_a_build():
    assert list(STEPS) == [new.wheels[0] for _, new in PAIRS]


def test_new_values_have_the_catalogues_types():
    fields = NEWEST.classes["NodeMalaria"]["m_vector_lifecycle_probabilities"].fields
    susceptibility = NEWEST.classes["SusceptibilityMalaria"]
    fields = fields | susceptibility | susceptibility["m_CSP_antibody"].fields
    for change in between(OLDEST, NEWEST):
        if isinstance(change, Added):
            conform(json.loads(change.value), fields[change.key], NEWEST)


def upgrade(role, text):
    notes = Notes()
    return pickle.loads(pickle.dumps(Upgrade(OLDEST, NEWEST))).text(role, text, notes), notes


def test_only_keys_are_touched_however_they_are_spaced():
    rest = rb'"name": "m_antibody_type", "note":"\"m_UsageEffectList\":", "x":1.50, "y":NaN}'
    text, notes = upgrade("person", b'{"m_antibody_type" : 2, "m_UsageEffectList":[], ' + rest)
    start = b'{"m_duration_not_active_serialization":0,"m_antibody_type" : 2, '
    assert text == start + b'"m_EffectCollection":[], ' + rest
    assert list(notes.changes.values()) == [1, 1]


def test_a_field_that_a_script_added_is_kept():
    patched = b'{"m_variation_modifier":2,"m_cytokine_stimulation":0}'
    assert upgrade("person", patched)[0] == patched
    with pytest.raises(FmtkitError, match="only some people have m_variation_modifier"):
        upgrade("person", b'[%b,{"m_cytokine_stimulation":0}]' % patched)


@pytest.mark.parametrize(
    ("birth", "risk", "scaling", "lost"),
    [
        (False, False, False, []),
        (True, True, False, []),
        (False, True, False, ["Enable_Demographics_Birth"]),
        (False, False, True, ["Enable_Susceptibility_Scaling"]),
    ],
)
def test_losses(birth, risk, scaling, lost):
    kept = {"enable_demographics_risk": risk}
    node = kept | {"demographics_birth": birth, "susceptibility_scaling": scaling}
    text, notes = upgrade("node", json.dumps(node).encode())
    assert json.loads(text) == kept
    assert [line.split()[0] for line in notes.loss_lines()] == lost


def test_a_class_that_the_catalogue_lacks_is_refused():
    with pytest.raises(FmtkitError, match=r"holds HomeMadeNet, .* emod-malaria==2\.27\.0 lacks"):
        upgrade("person", b'{"interventions":[{"__class__": "HomeMadeNet"}]}')
