"""Scores and plots, and the page that shows them."""
