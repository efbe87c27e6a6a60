"""A checkpoint in another container, on other cores, or as a neutral population."""
