# Rings of any length n, a different one in each lane, by Bluestein's convolution. With
# w = exp(i pi / n) and phi_p = 2 pi (p + shift / 2) / n,
#
#     exp(i m phi_p) = w^(m^2 + m shift) w^(-(p - m)^2) w^(p^2).

cdef enum:
    TAYLOR_TERMS = 10  # reach rounding up to a right angle
    CHIRP_RUN = 4      # products whose rounding stays at that of the angles

cdef double ROUNDER = 1.5 * 2.0 ** 52  # a sum with it has no fraction


cdef struct Chirp:
    Complex *phase   # (2 top + 1,) w^(m^2 + m shift), centred on m = 0
    Complex *square  # w^(j^2)
    Complex *kernel  # the transposed FFT of w^(-j^2), over its length; reversed for the adjoint


cdef inline vec nearest_whole(vec x) noexcept nogil:
    return (x + ROUNDER) - ROUNDER


cdef inline Complex root_power(vec power, vec n, vec inverse) noexcept nogil:
    """w^power, for whole numbers. Half turns come off exactly, and a series does the rest."""
    cdef vec halves = nearest_whole(power * inverse)
    cdef vec sign = splat(1) - magnitude(halves - nearest_whole(halves * 0.5) * 2.0) * 2.0
    cdef vec angle = (power - halves * n) / n * M_PI, square = angle * angle
    cdef Complex z
    cdef int k
    z.re = z.im = splat(1)
    for k in range(TAYLOR_TERMS, 0, -1):
        z.re = splat(1) - z.re * (square * (1.0 / (2 * k * (2 * k - 1))))
        z.im = splat(1) - z.im * (square * (1.0 / (2 * k * (2 * k + 1))))
    z.re *= sign
    z.im *= sign * angle
    return z


cdef void fill_powers(Complex *target, i64 count, vec shift, vec n) noexcept nogil:
    """target[j] = w^(j^2 + j shift), for j < count. Only every few are computed afresh."""
    cdef vec inverse = splat(1) / n
    cdef Complex twice = root_power(splat(2), n, inverse), value, ratio
    cdef i64 first, j
    for first from 0 <= first < count by CHIRP_RUN:
        value = root_power((shift + <double>first) * <double>first, n, inverse)
        ratio = root_power(shift + (2.0 * first + 1), n, inverse)
        for j in range(first, min(first + CHIRP_RUN, count)):
            target[j] = value
            value = times(value, ratio)
            ratio = times(ratio, twice)


cdef void set_chirp(
    Chirp *chirp, const Fft *plan, bint adjoint, const i64 *length, const i64 *shift, i64 longest,
    i64 top,
) noexcept nogil:
    cdef Ahead nothing
    cdef double lengths[8]
    cdef double shifts[8]
    cdef Complex before, here
    cdef vec shifted
    cdef i64 j, at
    cdef int lane
    for lane in range(LANES):
        lengths[lane] = length[lane]
        shifts[lane] = shift[lane]
    shifted = load(shifts)
    fill_powers(chirp.square, longest + top, splat(0), load(lengths))
    fill_powers(chirp.phase, top + 1, shifted, load(lengths))
    for j in range(1, top + 1):  # j^2 - j is (j - 1)^2 + (j - 1)
        before, here = chirp.phase[j - 1], chirp.phase[j]
        chirp.phase[-j].re = where_greater(shifted, splat(0), before.re, here.re)
        chirp.phase[-j].im = where_greater(shifted, splat(0), before.im, here.im)
    memset(chirp.kernel, 0, plan.n * sizeof(Complex))
    for j in range(-top, longest + top):
        at = -j if adjoint else j
        chirp.kernel[at + plan.n if at < 0 else at] = scaled(
            conjugate(chirp.square[-j if j < 0 else j]), 1.0 / plan.n
        )
    nothing.left = 0
    fft(plan, True, chirp.kernel, NULL, &nothing)


cdef void convolve(const Chirp *chirp, const Fft *plan, Complex *x, Ahead *ahead) noexcept nogil:
    """Replace x by the conjugate of its convolution with the kernel."""
    cdef i64 j
    fft(plan, True, x, NULL, ahead)
    for j in range(plan.n):
        x[j] = conjugate(times(x[j], chirp.kernel[j]))
    fft(plan, False, x, NULL, ahead)
