"""The checks of what the chunks hold. Each collector sees every piece once, in some worker."""
