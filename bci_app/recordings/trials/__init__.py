"""Finding the trials among a recording's events."""
