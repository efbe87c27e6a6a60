"""The files that an EMOD run reads."""
