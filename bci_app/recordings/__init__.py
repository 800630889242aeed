"""A `Recording`, its trials, and the choice of its channels."""
