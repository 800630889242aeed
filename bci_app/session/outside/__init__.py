"""Runs an outside decoder live, in a process of its own, so that nothing that it does can harm the session."""
