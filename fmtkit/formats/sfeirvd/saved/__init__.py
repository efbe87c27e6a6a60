"""The state that `fmtkit-sim` saves in a checkpoint: its layout, and when it is sound."""
