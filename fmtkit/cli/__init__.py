"""The command line: one module a command, and the rendering. Only this package prints."""
