"""Adaptive autoregressive estimators: compiled kernels, no I/O."""
