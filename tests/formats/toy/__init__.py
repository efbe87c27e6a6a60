"""The smallest format: a mark, two counts, and the cases by day and node."""

import numpy as np
from construct import Const, ConstructError, Int16ul, Struct, Terminated, this

from fmtkit.core.errors import FormatError
from fmtkit.core.model.document import Document
from fmtkit.core.model.format import Format
from fmtkit.core.model.series import Series

LAYOUT = Struct(
    Const(b"TOY1"),
    "days" / Int16ul,
    "nodes" / Int16ul,
    "cases" / Int16ul[this.days * this.nodes],
    Terminated,
)


class Toy(Document):
    format = "toy"

    def __init__(self, path):
        try:
            file = LAYOUT.parse_file(path)
        except ConstructError:
            raise FormatError("toy.size", "it does not fit its counts. Copy it again.") from None
        self.path, self.cases = path, np.reshape(file.cases, (file.days, file.nodes))

    def tree(self):
        return {"cases": self.cases}

    def series(self):
        days, nodes = self.cases.shape
        return Series(np.arange(days), np.arange(nodes) + 1, self.tree(), "day")


FORMATS = (
    Format(
        name="toy",
        title="Toy report",
        names=("*.toy",),
        matches=lambda probe: probe.head.startswith(b"TOY1"),
        package=__name__,
        reader=":Toy",
        writer=None,
        checker=None,
        summariser=None,
        gives_series=True,
    ),
)
