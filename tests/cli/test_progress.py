import io
import sys

from fmtkit.cli import progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_a_label_is_neither_markup_nor_an_escape(monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    monkeypatch.setattr(progress, "_PATIENCE", 0)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "120")
    bar = progress.ProgressBar()
    bar("[/b] [red]:smile: \x1b]0;title\x07", 1, 2)
    bar.close()
    assert "[/b] [red]:smile: \\x1b]0;title\\x07" in terminal.getvalue()
    assert "\x07" not in terminal.getvalue()
