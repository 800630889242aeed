"""Sources of EEG, their timing and quality, the montage and the resampler."""
