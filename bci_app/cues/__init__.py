"""From raw markers to cues, for files and live streams alike."""
