"""Plain reads of the other formats: `python -m tools.bench.format_peers PEER FILE`."""

from __future__ import annotations

import sys


def stride(path: str) -> None:
    """Every dataset, one at a time."""
    import h5py

    def read(name: str, item: object) -> None:
        if isinstance(item, h5py.Dataset):
            item[()]

    with h5py.File(path) as file:
        file.visititems(read)


def stride_people(path: str) -> None:
    """The datasets that the table of people is made of."""
    import h5py

    with h5py.File(path) as file:
        file["person_time_independent"][()]
        for name in file:
            if name.startswith("Timestep_"):
                file[name]["person_time_dependent"][()]


def spatial(path: str) -> None:
    import numpy

    numpy.fromfile(path, "<f4")


def graph(path: str) -> list[float]:
    """Every token as a number, without the structure."""
    with open(path) as file:
        return [int(word) if word.isdigit() else float(word) for word in file.read().split()]


if __name__ == "__main__":
    peers = {peer.__name__: peer for peer in (stride, stride_people, spatial, graph)}
    peers[sys.argv[1]](sys.argv[2])
