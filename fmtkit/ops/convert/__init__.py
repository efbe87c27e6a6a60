"""Conversions: `routes` lists them, `run` picks one, and each other module carries some out."""
