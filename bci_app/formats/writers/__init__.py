"""The XDF writer of live sessions, and export."""
