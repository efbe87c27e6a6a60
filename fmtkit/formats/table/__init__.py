"""Parquet and CSV: tables as the target of a conversion, and long tables as its source."""
