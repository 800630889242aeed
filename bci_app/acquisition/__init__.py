"""Devices: sources, the timing of their samples, and profiles."""
