"""One page about a checkpoint, a run or an experiment."""

from fmtkit.ops.page.write import write_page

__all__ = ["write_page"]
