"""From samples to D(t): the pipeline, the model file, and every decoder."""
