"""Stride's HDF5 checkpoints, in the real layout and in that of Stride's manual."""

from fmtkit.core.model.format import Conversion, Format

MAGIC = b"\x89HDF\r\n\x1a\n"
_NETCDF = (".nc", ".nc4")
"""HDF5 inside, and common beside a model's output as weather data."""

_STRIDE = Format(
    name="stride",
    title="Stride checkpoint",
    checker="check.file:check",
    names=("*.h5", "*.hdf5"),
    matches=lambda probe: probe.head.startswith(MAGIC) and probe.path.suffix.lower() not in _NETCDF,
    package=__name__,
    comparer="diff:compare",
    extractor="convert:extract",
    repairer="repair.run",
    editor="edit:CheckpointEditor",
    conversions=(Conversion("stride", "convert:rewrite", ("step",)),),
    gives_tables=True,
    population_reader="population:read_population",
    read_options=("step",),
    usual_target="stride",
    population_writer="population:convert",
    suffixes=(".h5", ".hdf5"),
)
FORMATS = (_STRIDE,)
