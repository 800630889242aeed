"""Where commands and D(t) go. Each output is one file."""
