"""Mending the faults that scripts leave in a population."""
