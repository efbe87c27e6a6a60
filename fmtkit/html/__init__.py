"""Summaries, findings and plots as a page or a notebook cell."""
