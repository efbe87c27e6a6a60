"""The table of fields that hold names, against the catalogue of what real builds save."""

import json
import re
from importlib.resources import files

from fmtkit.formats.emod.pickup.carried import KINDS


def test_every_saved_name_of_an_event_or_a_drug_is_looked_at():
    saved = set()
    for build in (files("fmtkit.formats.emod.dtk.catalogue") / "builds").iterdir():
        for fields in json.loads(build.read_text())["classes"].values():
            saved |= {name for name, shape in fields.items() if shape.get("type") == "string"}
    naming = {name for name in saved if re.search("event|trigger|drug_name", name, re.I)}
    assert "broadcast_event" in naming
    assert naming <= {name for kind in KINDS for name in kind.fields}
