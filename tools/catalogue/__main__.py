"""Rebuild `fmtkit/formats/emod/dtk/catalogue/builds` from the real binaries.

    python -m tools.catalogue

Needs what `tools.emod.runner` needs, and a C compiler.
"""

from concurrent.futures import ProcessPoolExecutor

from tools.catalogue import demands, learn, store

RELEASES = {
    "common": "2.37.0 2.35.0 2.34.0 2.31.0 2.29.7 2.29.5 2.29.1 2.27.0",
    "malaria": "2.37.0 2.36.0 2.35.0 2.34.0 2.33.0 2.32.0 2.31.0 2.30.0 2.29.12 2.27.0",
    "generic": "2.36.0 2.34.0 2.22.16 2.22.9 2.22.4 2.22.3 2.21.104 2.21.96",
    "hiv": "2.37.0 2.35.0 2.34.0 2.30.0 2.29.12 2.27.0",
}
WHEELS = [f"emod-{name}=={each}" for name, some in RELEASES.items() for each in some.split()]

if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        learnt = dict(zip(WHEELS, pool.map(learn.learn, WHEELS), strict=True))
    for wheel, (build, _) in learnt.items():
        demands.share_items(build)
        # The answers of a build's own package come first.
        order = sorted(WHEELS, key=lambda each: each.split("==")[0] != wheel.split("==")[0])
        demands.apply(build, [learnt[each][1] for each in order])
    store.save([build for build, _ in learnt.values()])
