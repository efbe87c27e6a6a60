"""Results as a notebook shows them. Each becomes summaries, which one template lays out."""

from __future__ import annotations

from collections.abc import Iterator

from fmtkit.core.compare.result import CHANGES, Comparison, examples_of, tally
from fmtkit.core.findings import Report, described, mendable, verdict
from fmtkit.core.model.editing import Edited
from fmtkit.core.model.repairing import Repaired
from fmtkit.core.model.summarised import Summarised
from fmtkit.core.model.summary import Bar, Cell, Summary, Table, cell_text
from fmtkit.core.wording import inert, listed
from fmtkit.html.templates import render

MOST_ROWS = 200
"""Of a table in a notebook's cell."""
MOST_FILES = 50


def _summary(title: str, columns: tuple[str, ...], rows: list[tuple[Cell, ...]]) -> Summary:
    return Summary(title, tables=[Table(columns, rows)] if rows else [])


def _report(report: Report) -> Summary:
    # Among the findings of many files, the errors must not be the ones left out.
    findings = sorted(report.findings, key=lambda each: each.severity != "error")
    rows: list[tuple[Cell, ...]] = [(f.severity, f.code, described(f)) for f in findings]
    summary = _summary(verdict(report), ("Severity", "Code", "Finding"), rows)
    summary.facts += [("fmtkit.repair can mend", codes)] if (codes := mendable(report)) else []
    return summary


def _comparison(comparison: Comparison) -> Summary:
    rows: list[tuple[Cell, ...]] = [
        (
            each.field,
            CHANGES[each.change],
            each.count,
            "" if each.largest is None else each.largest,
            "; ".join(examples_of(each)),
        )
        for each in comparison.differences
    ]
    title = "the same" if comparison.same else tally(comparison)
    summary = _summary(title, ("Field", "Change", "Places", "By at most", "Examples"), rows)
    summary.facts += [("A", comparison.a), ("B", comparison.b)]
    return summary


def _repairs(repaired: Repaired) -> Iterator[tuple[object, Summary]]:
    for file in sorted(repaired.files, key=lambda file: file.ok):
        rows: list[tuple[Cell, ...]] = [("mended", *change) for change in file.changes]
        rows += [("left", f.code, f"{described(f)} Why: {why}") for f, why in file.left]
        summary = _summary("ok" if file.ok else "FAILED", ("Outcome", "Code", "Detail"), rows)
        summary.facts.append(("Wrote", str(file.output or "nothing")))
        yield file.path, summary


def _summaries(result: object) -> list[tuple[object, Summary]]:
    match result:
        case Report():
            return [(result.path, _report(result))]
        case Comparison():
            return [("Comparison", _comparison(result))]
        case Repaired():
            return list(_repairs(result))
        case Edited():
            facts = [("Wrote", listed(result.paths) or "nothing")]
            return [("Edit", Summary(str(result), facts=facts))]
    assert isinstance(result, Summarised)
    return result.__summaries__()


def cell(result: object) -> str:
    """The HTML of a result. It has no script, and takes its colours from the notebook."""
    return render(
        "cell.html",
        summaries=_summaries(result),
        most_files=MOST_FILES,
        most_rows=MOST_ROWS,
        inert=inert,
        text=cell_text,
        is_bar=lambda value: isinstance(value, Bar),
    )


def progress(label: str, done: int, total: int) -> dict[str, str]:
    """A progress bar, by media type."""
    text = inert(f"{label}: {done:,} of {total:,}")
    html = render("cell_progress.html", text=text, done=done, total=total)
    return {"text/html": html, "text/plain": text}
