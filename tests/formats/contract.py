"""What each format's tests hand to the contract suite, as `CONTRACTS` in their `strategies.py`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Contract:
    samples: list
    """Paths of sound files."""
    writers: object
    """A strategy for functions that write a sound file in a given folder and return its path."""
    same_bytes: bool = True
    """Whether `fmtkit.save` gives the very bytes again, and not only the same content."""
    cut_can_pass: bool = False
    """Whether some cuts leave a sound file, as one between two lines of a table does."""
