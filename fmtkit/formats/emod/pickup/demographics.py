"""A checkpoint's nodes and properties against the demographics of its pick-up."""

from __future__ import annotations

import unicodedata
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path

from fmtkit.core.findings import Finding, error, warning
from fmtkit.core.model.format import Digest
from fmtkit.core.place import Place
from fmtkit.core.wording import brief, counted, listed
from fmtkit.formats.emod.dtk.check.inventory import Inventory
from fmtkit.formats.emod.inputs.demographics import Demographics, read_demographics

_AGE_BIN = "Age_Bin"
"""EMOD makes up this property's values from the edges of its bins."""
_NOT_SIMULATED = "A pick-up simulates only the checkpoint's nodes. Use the burn-in's demographics."


class Fit:
    """The rule of `--demographics`, which sees one file at a time."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self.demographics = read_demographics(paths)

    def faults(self, file: Digest) -> Iterator[Finding]:
        """What either side lacks."""
        if not isinstance(file, Inventory):
            return
        yield from self.demographics.unparsable
        yield from unknown_to(self.demographics, file)
        if not file.whole:
            return
        yield from properties_nobody_has(self.demographics, file.properties, file.path)
        if not file.cores or file.cores.numtasks < 2:
            yield from nodes_not_saved(self.demographics, {id for _, id in file.nodes})
            return
        count, saved = len(self.demographics.nodes), file.run.get("the number of nodes")
        if not file.cores.rank and saved and count > saved:
            message = f"it has {counted(count, 'node')}, and the burn-in had {saved:,}."
            where = Place(file=str(self.demographics.base))
            yield warning("pickup.unsaved-node", where, f"{message} {_NOT_SIMULATED}")


def unknown_to(demographics: Demographics, file: Inventory) -> Iterator[Finding]:
    """EMOD stops at a node or a value that it has not been told of."""
    for _, id in file.nodes:
        if id is not None and id not in demographics.nodes:
            message = (
                f"{demographics.base.name} has no such node, so EMOD stops. Its nodes are "
                f"{listed(sorted(demographics.nodes))}. Add the node, or use the burn-in's file."
            )
            yield error("dtk.unknown-node", f"{file.prefix}node {id}, externalId", message)
    for pair, mention in file.properties.items():
        if pair is not None and (cause := lack(demographics, pair)):
            message = f"{brief(pair, 80)} makes EMOD stop: {cause}, or change the people."
            where = file.prefix + file.place(mention)
            yield error("dtk.unknown-property", where, message, kind=pair, count=mention.count)


def nodes_not_saved(demographics: Demographics, saved: Collection[int | None]) -> Iterator[Finding]:
    """A pick-up makes no node."""
    if lacking := sorted(demographics.nodes.difference(saved)):
        message = f"the checkpoint lacks node {listed(lacking)}. {_NOT_SIMULATED}"
        yield warning("pickup.unsaved-node", Place(file=str(demographics.base)), message)


def keys_of(pairs: Iterable[str | None]) -> set[str]:
    """The properties among people's `Key:Value` pairs."""
    return {pair.partition(":")[0] for pair in pairs if pair}


def properties_nobody_has(
    demographics: Demographics, pairs: Collection[str | None], path: Path
) -> Iterator[Finding]:
    """A pick-up gives properties to newborns alone. Without people, there are no `pairs`."""
    held = keys_of(pairs)
    for key, values in demographics.properties.items():
        if pairs and key not in held:
            value = values[0] if values else "VALUE"
            message = (
                f"the demographics define {key}, but nobody in the checkpoint has it. Only "
                "newborns will, so campaigns and reports that select by it miss everyone else. To "
                f"give it: fmtkit edit {path} -o new.dtk --property {key}:{value}"
            )
            yield warning("pickup.unsaved-property", "IndividualProperties", message, kind=key)


def lack(demographics: Demographics, pair: str) -> str | None:
    """Why EMOD does not know a `Key:Value` pair, and the way out. None if it does."""
    key, _, value = pair.partition(":")
    properties = demographics.properties
    if compiled := demographics.hides_properties:
        return f"it sees no properties, since {compiled.name} is compiled. Use a plain file"
    if key not in properties:
        known = listed(properties) or "none"
        cause = f"have no property {key} (they have {known}){_alike(key, properties)}"
    elif key != _AGE_BIN and value not in (values := properties[key]):
        cause = f"give {key} only the values {listed(values)}{_alike(value, values)}"
    else:
        return None
    return f"the demographics {cause}. Add it to IndividualProperties"


def _alike(name: str, known: Iterable[str]) -> str:
    """Two names can look the same, though their accents are stored in different ways."""
    composed = partial(unicodedata.normalize, "NFC")
    twin = next((each for each in known if composed(each) == composed(name)), None)
    return f", and to EMOD {twin!a} is not {name!a}" if twin else ""
