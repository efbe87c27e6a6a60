"""Build the catalogue of field types by probing real EMOD binaries."""
