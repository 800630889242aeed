"""Trials whose cues a paradigm times, with or without feedback."""
