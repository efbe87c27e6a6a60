"""Work across formats, or on top of them. The public API and the commands both call it."""
