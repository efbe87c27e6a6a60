"""A checkpoint against the inputs of the run that loads it."""
