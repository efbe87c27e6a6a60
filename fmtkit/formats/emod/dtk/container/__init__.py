"""The bytes of a `.dtk` file: its header, its chunks, and the files of a multi-core set."""
