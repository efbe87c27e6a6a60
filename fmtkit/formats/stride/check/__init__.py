"""The checks of a checkpoint, one file a subject. `file` runs them all."""
