# What the ring kernels are told. `rings.pyx` fills these in; `ring_kernels.pyx` reads them.
from libc.stdint cimport int64_t as i64

cdef enum:
    LINE = 8  # doubles in a cache line, and in the widest vector
    MOST_BANDS = 2
    TAPS = 16  # of the interpolation's stencil along each axis
    TAP_TERMS = 15


cdef struct Fft:
    i64 n
    const i64 *radix     # from the outermost pass inwards
    const i64 *position  # (n,) where input j goes, so that the output is in natural order
    const i64 *index     # the j at the first position of each innermost butterfly
    const void *twiddles  # reals: for each pass, (stride, radix - 1, 2)
    const double *root   # (2n, 2) exp(i pi j / n)


cdef struct Geometry:
    # Pairs of mirrored rings by rising sine, padded to whole groups. A group shares an order limit
    # and an FFT, and has as many pairs as a cache line has reals.
    i64 pairs
    i64 padding           # the first pairs, which have no values
    const double *cos
    const double *sin
    const double *factor  # multiplies the ring's values
    const i64 *offset     # (pairs, 2) first value of the ring and of its mirror; -1 for none
    const i64 *length     # longitudes: phi_p = 2 pi (p + shift / 2) / length
    const i64 *shift
    const i64 *limit      # (groups,) the largest Legendre order that is not negligible
    const i64 *fft        # (groups,) index into `ffts`
    const Fft *ffts
    i64 longest_fft
    i64 size              # one more than the place of the last value


cdef struct Filters:
    # A channel is a real signal, weights by degree and a spin k. It gives one real map for
    # k = 0 and two otherwise. Channels are sorted by falling spin. A band is a set of weights
    # for all channels, with outputs of its own; bands share the recurrences.
    i64 degree
    i64 top_order         # the harmonics hold no higher m
    i64 bands
    i64 lowest[MOST_BANDS]  # rising; the band has no weight below this degree
    i64 risen[MOST_BANDS]   # a degree from which its envelope counts as 1
    bint paired           # the one channel reads two sources, as a spin field's E and B
    i64 run_length        # Legendre orders that go together; more than the largest spin
    i64 sources
    i64 channels
    i64 maps
    i64 outputs
    const i64 *spin
    const i64 *source
    const i64 *spin_range  # (sources, 2) the least and the largest spin that read each
    const i64 *first_map
    const double *weight  # (bands, channels, weight_stride), with zeros past the degree
    i64 weight_stride
    double largest_weight
    const double *envelope  # (bands, degree + 1) the largest squared weight so far, rising to 1
    const double *mix     # (outputs, maps)
    const double *root    # sqrt(j)
    const double *inverse_root
    const double *whole   # j itself
    const double *link    # 1 / sqrt(4 n^2 - 1)
    const double *start   # the first Legendre function of each order, over sin^order
    const double *slopes  # (3, factor_stride) their factors; see _ring_tables.py
    const double *alphas  # the same
    i64 factor_stride


cdef struct Task:
    const Geometry *geometry
    const Filters *filters
    bint adjoint
    i64 items
    i64 first_pair
    i64 pairs
    void *harmonics       # (items, sources, size, 2)
    bint from_polar       # they are a polar stage's floats, and else doubles; see scaling.pxi
    i64 item_stride
    i64 source_stride
    # Value p of a ring is at
    # band * band_offset + item_offset + output_offset + (the ring's offset + p) * step.
    void *values
    bint single           # the values are floats
    i64 step
    i64 band_offset
    const i64 *item_offset
    const double *item_factor
    double *item_scale    # see scaling.pxi; 1 in double precision
    const i64 *output_offset
    # For each ring vector, (bands * items * maps, 2 halves, orders, 2, LANES); see spectra.pxi.
    # `before` (groups + 1,) is the running total of a half's vectors, or of 0 for a group whose
    # halves wait in the values.
    const i64 *before
    void *spectra
    bint streaming        # the spectra are too large for the cache
    double *scratch


cdef struct Place:
    double u
    double v
    i64 index


cdef struct Kernels:
    i64 (*scratch_size)(const Task *) noexcept nogil
    void (*orders)(const Task *, const i64 *, i64, i64) noexcept nogil
    void (*longitudes)(const Task *, i64, i64) noexcept nogil
    void (*alias)(const Task *, const double *) noexcept nogil
    void (*interpolate)(
        const double *, i64, const double *, const Place *, i64, double *
    ) noexcept nogil
    double (*find_scale)(const Task *, i64, i64, i64) noexcept nogil
    bint single  # then there is `find_scale`, and else `alias` and `interpolate`
