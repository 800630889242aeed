"""Spelling by imagery."""
