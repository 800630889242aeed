"""Samples in, D(t) out; how each decoder is fitted; the model file."""
