"""Where the `fmtkit` command and `python -m fmtkit` start."""

import signal
from importlib import import_module


def main(commands: str = "fmtkit.cli.main") -> None:
    """Run a module's commands. Until one is at work, Ctrl-C simply ends the process."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    import_module(commands).main()


if __name__ == "__main__":
    main()
