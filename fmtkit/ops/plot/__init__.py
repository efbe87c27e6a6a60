"""Pictures of files: `panels` decides what to show, and `draw` shows it."""
