"""Rebuild `fmtkit/formats/dtk/catalogue/builds` from the real binaries.

    python -m tests.emod.catalogue

Needs what `tests.emod.runner` needs, and a C compiler.
"""

from concurrent.futures import ProcessPoolExecutor

from tests.emod.catalogue import learn, store

RELEASES = {
    "common": "2.37.0 2.35.0 2.34.0 2.31.0 2.29.7 2.29.5 2.29.1 2.27.0",
    "malaria": "2.37.0 2.36.0 2.35.0 2.34.0 2.33.0 2.32.0 2.31.0 2.30.0 2.29.12 2.27.0",
    "generic": "2.36.0 2.34.0 2.22.16 2.22.9 2.22.4 2.22.3 2.21.104 2.21.96",
    "hiv": "2.37.0 2.35.0 2.34.0 2.30.0 2.29.12 2.27.0",
}
WHEELS = [f"emod-{name}=={each}" for name, some in RELEASES.items() for each in some.split()]

if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        store.save(list(pool.map(learn.learn, WHEELS)))
