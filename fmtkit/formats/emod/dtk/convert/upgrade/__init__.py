"""A checkpoint carried to a later release of EMOD."""
