"""Programs for those who develop fmtkit. They are not installed with it."""
