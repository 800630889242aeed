"""Commands with no cue, whenever the person likes."""
