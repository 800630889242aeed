"""What the language model knows of words: their counts, their spelling, and which follow which."""
