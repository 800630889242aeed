"""Trials that another program cues, such as PsychoPy or Unity."""
