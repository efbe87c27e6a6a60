"""Everything that a report or a table can be made into."""

from hypothesis import strategies as st

from fmtkit.formats.table import TABLE
from fmtkit.ops.convert.routes import targets_of
from tests.fuzz.outcome import survives, writes_or_refuses

NAMES = {"parquet": "out.parquet", "csv": "out.csv", "channels": "out.json"}
SELDOM = st.randoms(use_true_random=True).map(lambda random: random.random() < 0.04)
"""Whether to plot, which takes as long as twenty other commands."""


def every_target_survives(source, folder, *options, plot=False):
    """Convert to each target. What is written must be a file that fmtkit can open."""
    for kind in (each.name for each in targets_of(TABLE)):
        target = folder / "written" / NAMES.get(kind, f"{kind}.out")
        target.parent.mkdir(exist_ok=True)
        arguments = ("convert", "--allow-loss", "--to", kind, *options, source)
        if writes_or_refuses(*arguments, target=target).exit_code == 0:
            if kind == "csv":
                again = survives("convert", "--allow-loss", target, target.with_name("again.csv"))
                assert not again.exit_code or "no rows" in again.stderr, again.stderr
            elif kind != "parquet":
                assert not (shown := survives("inspect", target)).exit_code, shown.stderr
    if plot:
        writes_or_refuses("plot", source, "-o", target=folder / "written/out.svg")
