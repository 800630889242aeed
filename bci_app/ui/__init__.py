"""Qt: the subject's screen and the operator's console."""
