"""A small experiment on disk."""

import shutil

from tests.samples import COMMON, GENERIC, TWO_RANKS

FILES = {
    "a/state-00010.dtk": GENERIC,
    "b/deep/state-00010.dtk": COMMON,
    **{f"c/{path.name}": path for path in TWO_RANKS},
}


def plant(root, bad=False):
    for name, source in FILES.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, root / name)
    shutil.copyfile(COMMON.with_name("InsetChart.json"), root / "a/InsetChart.json")
    if bad:
        (root / "a/cut.dtk").write_bytes(GENERIC.read_bytes()[:-500])
        (root / "b/empty.dtk").touch()
    return root


def contents(root):
    """Every file's bytes. No scratch folder may be left."""
    assert not list(root.parent.rglob(".fmtkit*"))
    files = (path for path in root.rglob("*") if path.is_file())
    return {path.relative_to(root).as_posix(): path.read_bytes() for path in files}
