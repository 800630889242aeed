"""The decoders of the five papers."""
