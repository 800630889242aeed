"""Live sessions, and their replay."""
