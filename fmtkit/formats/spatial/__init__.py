from fmtkit.core.format import Format

FORMATS: tuple[Format, ...] = ()
