"""Pure arithmetic from evidence to action."""
