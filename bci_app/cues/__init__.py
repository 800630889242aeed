"""From raw markers to cues, one marker at a time, for files and live streams alike.

a sampled channel ─► triggers.py ───────┐
a stream of markers ─► marker_streams.py ─┼─► labelled markers ─► names.py ─► interpreter.py ─► one cue a trial
a file's annotations ───────────────────┘
"""
