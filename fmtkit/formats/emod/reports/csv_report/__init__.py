"""The CSV reports of EMOD."""

FORMATS = ()
