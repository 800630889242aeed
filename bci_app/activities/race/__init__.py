"""A race that is steered by commands alone, after the Cybathlon's."""
