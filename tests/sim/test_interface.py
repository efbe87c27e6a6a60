import ast
import subprocess
import sys
from pathlib import Path
from pkgutil import resolve_name

from fmtkit import for_simulator


def test_each_name_loads_what_the_type_checker_is_told():
    tree = ast.parse(Path(for_simulator.__file__).read_text("utf-8"))
    told = next(node for node in tree.body if isinstance(node, ast.If)).body
    homes = {n.asname or n.name: f"{line.module}.{n.name}" for line in told for n in line.names}
    for name in homes.keys() - {"People", "Raw"}:
        assert getattr(for_simulator, name) is resolve_name(homes[name])


def test_the_commands_load_no_format():
    code = "import sys, fmtkit_sim.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "click" in loaded
    assert not {"fmtkit.formats", "numpy", "h5py"} & set(loaded)
