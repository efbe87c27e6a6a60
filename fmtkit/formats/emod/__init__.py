"""All that is known about the files of EMOD."""
