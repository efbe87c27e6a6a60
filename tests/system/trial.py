"""A command in a process of its own, to which something happens at a chosen step.

A step is the start of a worker or a change to the file system, as Python's audit hooks report it.
So a trial hits the same moment on a fast machine and a slow one. This needs Linux.
"""

import atexit
import ctypes
import multiprocessing
import os
import signal
import sys
import tempfile
import traceback
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

import psutil
import pytest

from fmtkit.core.workers.parallel import in_groups
from fmtkit.formats.emod.dtk.content import scan

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="uses what only Linux offers")

PATIENCE = 90
"""Seconds after which a trial counts as a hang."""

_ADOPT_ORPHANS = 36  # PR_SET_CHILD_SUBREAPER
_PROGRAMS = {"fmtkit": "fmtkit.cli.main", "fmtkit-sim": "fmtkit_sim.cli"}
_CHANGES = ("os.mkdir", "os.rename", "os.remove", "os.rmdir", "os.fork")
_LOADED = (
    __name__,
    *_PROGRAMS.values(),
    *("fmtkit.ops." + name for name in ("convert.data_set", "edit", "plot.draw", "validate")),
    "fmtkit_sim.modes",
)


@dataclass(frozen=True)
class Mishap:
    """`signal` goes to the command, its `group` or the `worker` that takes the step.

    `room` is the size at which a file can grow no more, as on a full disk.
    Standard output is a pipe that is closed if it is `unread`.
    """

    step: int = 0
    signal: int = 0
    to: str = "command"
    room: int | None = None
    unread: bool = False


@dataclass
class Ending:
    code: int | None
    """None if the command, or a process that it started, did not end."""
    stderr: str
    steps: list[list[str]]
    """For each: who took it, the event, the name, and whether the file was open."""


def split_small_files(assign=setattr):
    """Make each chunk a task, so that `--jobs` starts workers as it would for a large file."""
    assign(in_groups, "__defaults__", (1,))
    assign(scan, "TASK_BYTES", 1)


def _is_open(path):
    """Windows would refuse to rename or remove such a file."""
    processes = psutil.Process(os.getppid()).children(recursive=True)
    for process in processes:
        with suppress(OSError):
            held = {os.path.realpath(link) for link in Path(f"/proc/{process.pid}/fd").iterdir()}
            if any(name == path or name.startswith(path + os.sep) for name in held):
                return True
    return False


def _watch(mishap, log):
    command = os.getpid()
    width = 256
    # Workers may pass the step together, and only the one that gets this byte acts.
    token, giver = os.pipe()
    os.write(giver, b"x")
    os.close(giver)

    def hook(event, details):
        if event == "os.fork":
            details = ("",)
        is_writing = event == "open" and details[2] & (os.O_WRONLY | os.O_RDWR)
        if not (is_writing or event in _CHANGES) or isinstance(details[0], int):
            return
        if "pycache" in (name := os.fsdecode(details[0])):
            return
        who = "command" if os.getpid() == command else "worker"
        moved = details[:2] if event == "os.rename" else details[:1] * (event == "os.remove")
        if event == "os.remove" and details[1] not in (None, -1):
            moved = [f"/proc/self/fd/{details[1]}/{name}"]
        is_open = mishap == Mishap() and any(_is_open(os.path.realpath(each)) for each in moved)
        line = f"{who}\t{event}\t{name[-100:]}\t{'open' if is_open else ''}"
        os.write(log, line.ljust(width - 1).encode() + b"\n")
        if os.lseek(log, 0, os.SEEK_CUR) >= mishap.step * width > 0 and os.read(token, 1):
            targets = {"command": command, "group": -command, "worker": os.getpid()}
            os.kill(targets[mishap.to], mishap.signal)

    sys.addaudithook(hook)


def _be_the_command(words, folder, mishap, log, stderr):
    import resource

    os.setsid()
    os.chdir(folder)
    reader, writer = os.pipe()
    os.close(reader)
    os.dup2(writer if mishap.unread else os.open(os.devnull, os.O_WRONLY), 1)
    os.dup2(stderr, 2)
    sys.stdout, sys.stderr = (os.fdopen(number, "w", 1) for number in (1, 2))
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    multiprocessing.current_process().daemon = False
    os.environ.update(FMTKIT_START_METHOD="fork", FMTKIT_TRACEBACK="1")
    split_small_files()
    if mishap.room is None:
        _watch(mishap, log)
    else:
        resource.setrlimit(resource.RLIMIT_FSIZE, (mishap.room, mishap.room))
    code = 1
    try:
        import_module(_PROGRAMS[words[0]]).main(words[1:], words[0])
    except SystemExit as end:
        code = end.code
    except BaseException:
        traceback.print_exc()
    finally:
        atexit._run_exitfuncs()
        os._exit(code)


def _supervise(words, folder, mishap, report):
    """Wait for the command and for all that it leaves behind."""
    assert ctypes.CDLL(None).prctl(_ADOPT_ORPHANS, 1, 0, 0, 0) == 0
    hung = []

    def give_up(number, frame):
        hung.extend(psutil.Process().children(recursive=True))
        for process in hung:
            with suppress(psutil.Error):
                process.kill()

    with tempfile.TemporaryFile("a+b", 0) as log:
        errors, stderr = os.pipe()
        if not (command := os.fork()):
            _be_the_command(words, folder, mishap, log.fileno(), stderr)
        os.close(stderr)
        signal.signal(signal.SIGALRM, give_up)
        signal.alarm(PATIENCE)
        with open(errors, encoding="utf-8") as stream:
            said = stream.read()
        code = os.waitstatus_to_exitcode(os.waitpid(command, 0)[1])
        with suppress(ChildProcessError):
            while True:
                os.wait()
        log.seek(0)
        steps = [line.rstrip(" ").split("\t") for line in log.read().decode().splitlines()]
    report.send(Ending(None if hung else code, said, steps))


def trial(command, folder, mishap):
    """Run a command line in a folder. The libraries are loaded once for all trials."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(list(_LOADED))
    ours, theirs = context.Pipe()
    supervisor = context.Process(target=_supervise, args=(command.split(), folder, mishap, theirs))
    with ours:
        with theirs:
            supervisor.start()
        ending = ours.recv()
    supervisor.join()
    return ending
