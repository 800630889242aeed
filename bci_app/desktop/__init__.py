"""Starting bci with no terminal: shortcuts for each system, the starter that they run, and the one open console."""
