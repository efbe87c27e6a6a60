"""Real Stride, as a judge."""
