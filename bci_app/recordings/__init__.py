"""The XDF writer, readers for many formats, and export."""
