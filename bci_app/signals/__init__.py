"""Arrays in, arrays out: electrodes, montage, resampling, filters and quality."""
