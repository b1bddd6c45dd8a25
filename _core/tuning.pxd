# The ring kernels' tuned numbers. The others are in spherewave/_tuning.py, and the sizes of the
# register blocks, which follow from the number of registers, are in real.h.
#
# A pair in brackets is the time at half and at twice the value, over that at the value: the medians
# of about ten round trips in turn, at lmax 700 and K = 4 in float64, with `out=`, on one core of an
# AMD EPYC (Zen 5, AVX-512, 48 kB of first-level cache). On S^3 at lmax 40, all are within 6%. The
# sizes in bytes are meant for first-level caches from 32 kB on.

cdef enum:
    # From the harmonics to the terms.
    LEAST_RUN = 16         # Legendre orders that share a panel [1.01, 1.00]
    PANEL_AHEAD = 16       # degrees to prefetch [1.00, 1.01]
    CHUNK = 64             # rows whose work arrays stay in the first-level cache [1.02, 1.00]
    LEAST_TAIL = 16        # rows that a tail must save [1.00, 1.00]

    # The recurrence and the products.
    SKIP = 8               # steps between two looks at negligible values [1.00, 1.00]
    LONG_SEGMENT = 96      # steps whose values stay in the first-level cache [0.99, 1.01]
    DEPTH = 4              # blocks for which a span of the adjoint keeps that cache [1.01, 1.00]
    RUN_BYTES = 28 << 10   # of what the adjoint reads again from it [1.00, 1.02]
    MOST_FETCHED = 12      # spectra to prefetch in a block; more stall its products [1.01, 1.01]
    STREAMED = 1 << 20     # doubles of spectra, beyond which they bypass the cache [0.98, 1.05]

    # Along the rings.
    CACHED_FFT = 32768     # bytes, above which the FFT goes depth first [1.01, 1.01]
    PIECE_BYTES = 20480    # of the steering's rows, which leaves room for the rest [1.00, 1.00]
    LEAST_PIECE = 64       # longitudes; shorter runs of values slow the memory down [1.01, 0.99]
    WHOLE_RING = 256       # longitudes up to which a ring is one piece [1.00, 0.98]
