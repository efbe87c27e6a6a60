"""Comparing two checkpoints by what they mean."""
