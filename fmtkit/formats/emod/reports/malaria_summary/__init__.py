"""MalariaSummaryReport and MalariaImmunityReport."""

FORMATS = ()
