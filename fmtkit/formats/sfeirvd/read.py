"""Loading the five files from a path or from bytes, and what `fmtkit.open` gives for each."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeVar

from numpy.typing import NDArray

from fmtkit.core.errors import reading
from fmtkit.core.findings import Finding, refuse_errors
from fmtkit.core.model.document import Document
from fmtkit.core.model.lazy import LazyList
from fmtkit.core.model.outline import Outline
from fmtkit.core.model.series import Series
from fmtkit.core.text.encodings import Text, decode, read_text
from fmtkit.formats.sfeirvd import schema
from fmtkit.formats.sfeirvd.graph import parse_graph
from fmtkit.formats.sfeirvd.ids import parse_ids
from fmtkit.formats.sfeirvd.param import parse_param
from fmtkit.formats.sfeirvd.result import parse_result
from fmtkit.formats.sfeirvd.tokens import Tokens

Source = Path | bytes
Value = TypeVar("Value")
_PEOPLE_OUTLINED = 100


def text_of(source: Source) -> Text:
    """A file's text, or that of its bytes."""
    return decode(source) if isinstance(source, bytes) else read_text(source)


def blaming(source: Source, name: str = "") -> AbstractContextManager[None]:
    """Name the source in any error. Bytes go by `name`."""
    path = name if isinstance(source, bytes) else source
    return reading(path) if path else nullcontext()


def load(
    source: Source, parse: Callable[[Tokens], tuple[Value, list[Finding]]]
) -> tuple[Value, Tokens]:
    """What a parser makes of an input that has no errors, and the tokens that it came from."""
    with blaming(source):
        tokens = Tokens(text_of(source))
        value, findings = parse(tokens)
        refuse_errors(findings)
    return value, tokens


def load_result(source: Source) -> Series:
    """A result's four channels, by period and town."""
    with blaming(source):
        result, findings = parse_result(text_of(source))
        refuse_errors(findings)
    return result.series


class InputFile(Document):
    """One of the simulator's four inputs. It is read whole when it is opened."""

    def _load(self, path: Path, parse: Callable[[Tokens], tuple[Value, list[Finding]]]) -> Value:
        value, tokens = load(path, parse)
        self.path, self.misread = path, tokens.findings
        return value


class GraphFile(InputFile):
    """People, and the groups in which they meet."""

    format = schema.GRAPH
    offered = ("age", "counts", "group_matrix", "location", "matrices", "memberships")

    def __init__(self, path: Path) -> None:
        self.graph = graph = self._load(path, parse_graph)
        self.counts = graph.counts
        self.age, self.location = graph.age, graph.location
        self.group_matrix, self.matrices = graph.group_matrix, graph.matrices

    def memberships(self, period: int) -> tuple[NDArray[Any], NDArray[Any]]:
        """Two arrays of one length: a person, and a group that they are in during this period."""
        lists = self.graph.memberships[period]
        return lists.people(), lists.groups

    def _person(self, person: int) -> dict[str, Any]:
        groups = [lists.of(person) for lists in self.graph.memberships]
        return {"age": self.age[person], "location": self.location[person], "groups": groups}

    def tree(self) -> Mapping[str, Any]:
        return {
            "counts": self.counts._asdict(),
            "group_matrix": self.group_matrix,
            "matrices": self.matrices,
            "people": LazyList(self.counts.people, self._person),
        }

    def outline(self) -> Outline:
        tree, outline = self.tree(), Outline()
        outline.learn({**tree, "people": tree["people"][:_PEOPLE_OUTLINED]})
        return outline


class ParamFile(InputFile):
    """The eight parameters."""

    format = schema.PARAM
    offered = ("parameters",)

    def __init__(self, path: Path) -> None:
        self.pairs = self._load(path, parse_param)
        self.parameters: dict[str, float] = asdict(self.pairs.parameters())

    def tree(self) -> Mapping[str, Any]:
        return self.parameters | self.pairs.unknown()


class IdsFile(InputFile):
    """A list of people."""

    def __init__(self, path: Path) -> None:
        self.ids = self._load(path, parse_ids)

    def tree(self) -> Mapping[str, Any]:
        return {"count": len(self.ids), "ids": self.ids}


class InitFile(IdsFile):
    """Those who are infectious at the start."""

    format = schema.INIT
    offered = ("ids",)


class VaccFile(IdsFile):
    """Those who are offered a dose, in order."""

    format = schema.VACC
    offered = ("ids",)


class ResultFile(Document):
    """The infectious and the dead, by period and town."""

    format = schema.RESULT
    offered = ("channels", "periods", "towns")

    def __init__(self, path: Path) -> None:
        self.path, self._content = path, load_result(path)
        self.periods, self.towns = self._content.times, self._content.nodes
        self.channels = {name: grid[:] for name, grid in self._content.channels.items()}

    def series(self) -> Series:
        return self._content

    def tree(self) -> Mapping[str, Any]:
        return {"periods": self.periods, "towns": self.towns, "channels": self.channels}
