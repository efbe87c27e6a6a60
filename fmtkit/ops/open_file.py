"""An open file as users get it: it describes itself, and its long jobs show progress."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from fmtkit import formats
from fmtkit.core.errors import FmtkitError, reading
from fmtkit.core.model.opened import Opened
from fmtkit.core.model.outline import Field
from fmtkit.core.model.summarised import Summarised
from fmtkit.core.model.summary import Detail, Summary
from fmtkit.ops.progress import at_work

if TYPE_CHECKING:
    import xarray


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

    def to_xarray(self) -> xarray.Dataset:
        """A report's channels, with named axes and units. It needs the extra `xarray`."""
        document = self.__wrapped__
        format = formats.by_name(document.format)
        with reading(document.path):
            if "to_xarray" not in dir(self):
                raise FmtkitError(f"a {format.name} file is no report. Use table() or get().")
            if not find_spec("xarray"):
                raise FmtkitError("to_xarray needs xarray. Install it: pip install xarray")
            from fmtkit.core.model.labelled import dataset, of_series

            if format.labeller:
                variables = format.load(format.labeller)(document)
                return dataset(variables, getattr(document, "metadata", {}))
            series = document.series()
            return dataset(of_series(series), series.header)

    def __dir__(self) -> list[str]:
        format = formats.by_name(self.__wrapped__.format)
        return [*super().__dir__(), *["to_xarray"] * bool(format.gives_series or format.labeller)]

    def __summaries__(self) -> list[tuple[object, Summary]]:
        """What the header tells, so that a large file shows at once."""
        document = self.__wrapped__
        format = formats.by_name(document.format)
        try:
            with reading(document.path), warnings.catch_warnings():
                warnings.simplefilter("ignore")
                if format.previewer:
                    summary = format.load(format.previewer)(document)
                else:
                    summary = format.summarise(document, Detail(header=True))
                tables = ", ".join(document.tables())
        except (FmtkitError, ValueError):
            summary, tables = Summary(f"{format.title}, closed or damaged"), ""
        summary.facts += [("Error", str(problem)) for problem in summary.problems[:1]]
        summary.facts += (
            [("Tables", tables)] if tables and "Tables" not in dict(summary.facts) else []
        )
        summary.facts.append(("Attributes", ", ".join(dir(self))))
        return [(document.path, summary)]
