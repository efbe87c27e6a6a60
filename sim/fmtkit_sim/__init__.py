"""The reference simulator. Its interface is the command `fmtkit-sim`; the modules are private."""
