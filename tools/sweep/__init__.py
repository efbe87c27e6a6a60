"""Changes one thing at a time in a pick-up, and records what EMOD does."""
