"""One reader or writer for each file format: bytes to a `Recording`, and back."""
