"""Where the `fmtkit-sim` command and `python -m fmtkit_sim` start."""

from fmtkit.__main__ import main as start


def main() -> None:
    """Run the simulator's commands."""
    start("fmtkit_sim.cli")


if __name__ == "__main__":
    main()
