"""A few minutes of unbroken rest, in which false commands can be counted."""
