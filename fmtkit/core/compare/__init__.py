"""Comparing two files by what they mean, not by how they are stored."""
