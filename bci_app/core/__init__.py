"""What every layer shares: errors, event codes, and safe file handling."""
