"""The findings that a repair mends."""

APART = "stride.regions-apart"
REUSED_IDS = "stride.ids-will-collide"
STORAGE = {
    "stride.unsafe-padding": "zeroed the padding after the flags",
    "stride.unsafe-type": "gave the rows Stride's 16-byte type",
    "stride.string-type": "tagged the strings as ASCII of variable length",
    "stride.filter": "stored the data without compression",
    "stride.step-name": "padded the number in the name to six digits",
}
"""What writing a file again does about each."""
MENDED = (
    *STORAGE,
    APART,
    REUSED_IDS,
    "stride.step-count",
    "stride.last-step",
    "stride.damaged",
    "stride.truncated",
)
