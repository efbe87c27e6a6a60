"""Running the real EMOD, on scenarios of our own."""
