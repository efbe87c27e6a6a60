"""Where the `fmtkit-sim` command and `python -m fmtkit_sim` start."""

from fmtkit.for_simulator import start


def main() -> None:
    """Run the simulator's commands."""
    start("fmtkit_sim.cli")


if __name__ == "__main__":
    main()
