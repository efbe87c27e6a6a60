import fmtkit


def found(a, b, **options):
    """The count for each field and kind of change, checked against the comparison the other way."""

    def counts(comparison, names):
        assert comparison.same == (not comparison.differences)
        return {(d.field, names.get(d.change, d.change)): d.count for d in comparison.differences}

    forwards = counts(fmtkit.diff(a, b, **options), {})
    swapped = {"added": "removed", "removed": "added"}
    assert counts(fmtkit.diff(b, a, **options), swapped) == forwards
    return forwards
