"""An open file as users get it: it describes itself, and its long jobs show progress."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import Any

from fmtkit import formats
from fmtkit.core.errors import FmtkitError, reading
from fmtkit.core.model.opened import Opened
from fmtkit.core.model.outline import Field
from fmtkit.core.model.summarised import Summarised
from fmtkit.core.model.summary import Detail, Summary
from fmtkit.ops.progress import at_work


class OpenFile(Summarised, Opened):
    """An open file of any format. Use it in a `with` block."""

    def fields(self, word: str = "", *, jobs: int | None = None) -> list[Field]:
        """Every field whose path contains `word`, in any letter case."""
        with at_work(jobs):
            return self.__wrapped__.fields(word)

    def table(self, name: str | None = None, *, fields: Sequence[str] | None = None) -> Any:
        """A table as a `pyarrow.Table`: by default the main one, with every scalar field."""
        with at_work(None):
            return self.__wrapped__.table(name, fields=fields)

    def __summaries__(self) -> list[tuple[object, Summary]]:
        """What the header tells, so that a large file shows at once."""
        document = self.__wrapped__
        format = formats.by_name(document.format)
        try:
            with reading(document.path), warnings.catch_warnings():
                warnings.simplefilter("ignore")
                summary = format.summarise(document, Detail(header=True))
                tables = ", ".join(document.tables())
        except (FmtkitError, ValueError):
            summary, tables = Summary(f"{format.title}, closed or damaged"), ""
        summary.facts += [("Error", str(problem)) for problem in summary.problems[:1]]
        summary.facts += [("Tables", tables)] if tables else []
        summary.facts.append(("Attributes", ", ".join(dir(self))))
        return [(document.path, summary)]
