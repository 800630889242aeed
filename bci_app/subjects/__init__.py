"""A person's folder: their sessions, models and history."""
