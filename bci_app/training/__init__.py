"""Recordings in; models and scores out."""
