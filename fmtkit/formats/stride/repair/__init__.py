"""What `fmtkit repair` does to checkpoints. `run` is the repairer."""
