"""`python -m fmtkit_sim`."""

from fmtkit_sim.cli import main

if __name__ == "__main__":
    main()
