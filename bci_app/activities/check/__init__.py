"""Two minutes before a session: rest, closed eyes and real squeezes."""
