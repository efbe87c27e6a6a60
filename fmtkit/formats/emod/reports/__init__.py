"""The reports that an EMOD run writes."""
