"""What each EMOD build loads: its classes, their fields and the fields' types.

The files in `builds/` come from probing the real binaries, and are never edited by hand.
"""
