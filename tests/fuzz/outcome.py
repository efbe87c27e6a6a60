"""What must hold of a command, whatever it is given.

With `FMTKIT_FUZZ_KEEP=DIR` a long run goes on after a fault. It keeps the first input of each kind
of fault in DIR, and counts all inputs in `DIR/inputs`, one byte each.
"""

import faulthandler
import os
import re
import shutil
import tempfile
import traceback
import warnings
from contextlib import contextmanager
from pathlib import Path

from fmtkit.cli.main import main
from tests.conftest import invoke

_HANG_SECONDS = 120
_ACTIVE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]|^\s*::", re.MULTILINE)
_ANNOTATION = re.compile(r"^::(?=(error|warning|notice) file=[^:,\n]*,title=)", re.MULTILINE)


def survives(*arguments, program=main):
    """The result of a command that ends in an answer or in one of our errors, and prints text."""
    faulthandler.dump_traceback_later(_HANG_SECONDS, exit=True, file=2)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            result = invoke(program, *arguments)
    finally:
        faulthandler.cancel_dump_traceback_later()
    assert result.exit_code in (
        (0, 1, 2) if arguments[0] in ("validate", "diff", "repair") else (0, 2)
    )
    assert result.exit_code != 2 or "error: " in result.stderr.lower()
    shown = result.stdout + result.stderr
    assert not _ACTIVE.search(_ANNOTATION.sub("", shown) if "--github" in arguments else shown)
    return result


def writes_or_refuses(*arguments, target, program=main):
    """As `survives`, for a command whose last argument is a new file or folder."""
    result = survives(*arguments, target, program=program)
    assert target.exists() == (result.exit_code == 0)
    assert not list(target.parent.glob(".fmtkit-*"))
    return result


def every_reader_survives(path, sound):
    """Try the commands that take any format. Gives whether `validate` passes the file."""
    verdict = survives("validate", path).exit_code
    assert verdict != 2
    shown = survives("inspect", path).exit_code
    assert verdict or not shown, "validate passes a file that inspect cannot show"
    survives("inspect", "--json", "--header", "--chunks", path)
    survives("fields", path)
    survives("get", path, "")
    survives("diff", sound, path)
    return verdict == 0


@contextmanager
def trial():
    """A scratch folder for one input."""
    keep = os.environ.get("FMTKIT_FUZZ_KEEP")
    with tempfile.TemporaryDirectory() as folder:
        if keep:
            os.makedirs(keep, exist_ok=True)
            with open(Path(keep, "inputs"), "ab") as count:
                count.write(b".")
        try:
            yield Path(folder)
        except Exception as failure:
            if not keep:
                raise
            frames = traceback.extract_tb(failure.__traceback__)
            last = [frame for frame in frames if "site-packages" not in frame.filename][-1]
            kind = Path(keep, f"{type(failure).__name__}-{Path(last.filename).stem}-{last.lineno}")
            if not kind.exists():
                shutil.copytree(folder, kind, symlinks=True, dirs_exist_ok=True)
                (kind / "traceback.txt").write_text(
                    ascii(failure)[:2000] + "\n".join(frames.format())
                )
