"""Counting how often `validate` and the real EMOD agree."""
