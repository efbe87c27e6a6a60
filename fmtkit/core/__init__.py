"""What every format shares: errors, findings, safe writes and the parallel map."""
