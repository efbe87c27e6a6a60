"""Editing EMOD populations: people first, chunk by chunk, then their nodes and the simulation."""
