"""The neutral shapes in which formats and operations meet."""
