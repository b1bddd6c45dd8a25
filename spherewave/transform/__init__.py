"""Arrays in, arrays out: the index layout, the polar and FFT stages, and threads."""
