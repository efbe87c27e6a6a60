"""The checks of what the chunks hold. Each audit sees every piece once, in some worker."""
