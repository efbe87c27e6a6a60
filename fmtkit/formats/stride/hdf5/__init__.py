"""HDF5 itself, apart from what Stride keeps in it."""
