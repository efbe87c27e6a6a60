"""A checkpoint as a folder of readable JSON files: the format `dtk-json`."""
