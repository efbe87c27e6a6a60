"""Text as people and programs save it: encodings, delimited text and JSON."""
