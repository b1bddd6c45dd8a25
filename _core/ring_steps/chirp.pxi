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


cdef struct Phase:
    # The whole numbers and the running products need doubles in either precision.
    dvec re
    dvec im


cdef inline dvec nearest_whole(dvec x) noexcept nogil:
    return (x + ROUNDER) - ROUNDER


cdef inline Phase phase_times(Phase a, Phase b) noexcept nogil:
    return Phase(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re)


cdef inline Phase root_power(dvec power, dvec n, dvec inverse) noexcept nogil:
    """w^power, for whole numbers. Half turns come off exactly, and a series does the rest."""
    cdef dvec halves = nearest_whole(power * inverse)
    cdef dvec sign = dsplat(1) - magnitude(halves - nearest_whole(halves * 0.5) * 2.0) * 2.0
    cdef dvec angle = (power - halves * n) / n * M_PI, square = angle * angle
    cdef Phase z
    cdef int k
    z.re = z.im = dsplat(1)
    for k in range(TAYLOR_TERMS, 0, -1):
        z.re = dsplat(1) - z.re * (square * (1.0 / (2 * k * (2 * k - 1))))
        z.im = dsplat(1) - z.im * (square * (1.0 / (2 * k * (2 * k + 1))))
    z.re *= sign
    z.im *= sign * angle
    return z


cdef void fill_powers(Complex *target, int part, i64 count, dvec shift, dvec n) noexcept nogil:
    """target[j] = w^(j^2 + j shift), for j < count, in one of the SPLIT parts of the lanes.

    Only every few are computed afresh.
    """
    cdef dvec inverse = dsplat(1) / n
    cdef Phase twice = root_power(dsplat(2), n, inverse), value, ratio
    cdef i64 first, j
    for first from 0 <= first < count by CHIRP_RUN:
        value = root_power((shift + <double>first) * <double>first, n, inverse)
        ratio = root_power(shift + (2.0 * first + 1), n, inverse)
        for j in range(first, min(first + CHIRP_RUN, count)):
            store_rounded(&target[j].re, part, value.re)
            store_rounded(&target[j].im, part, value.im)
            value = phase_times(value, ratio)
            ratio = phase_times(ratio, twice)


cdef void set_chirp(
    Chirp *chirp, const Fft *plan, bint adjoint, const i64 *length, const i64 *shift, i64 longest,
    i64 top,
) noexcept nogil:
    """For a vector of rings with these lengths and shifts, and orders up to `top`."""
    cdef Ahead nothing
    cdef double lengths[LANES]
    cdef double shifts[LANES]
    cdef Complex before, here
    cdef vec shifted, straight
    cdef dvec n
    cdef i64 j, at
    cdef int lane, part
    for lane in range(LANES):
        lengths[lane] = length[lane]
        shifts[lane] = shift[lane]
    for part in range(SPLIT):
        n = dload(lengths + part * DLANES)
        fill_powers(chirp.square, part, longest + top, dsplat(0), n)
        fill_powers(chirp.phase, part, top + 1, dload(shifts + part * DLANES), n)
    shifted = load_rounded(shifts)
    straight = splat(1) - shifted
    for j in range(1, top + 1):  # j^2 - j is (j - 1)^2 + (j - 1)
        before, here = chirp.phase[j - 1], chirp.phase[j]
        chirp.phase[-j].re = before.re * shifted + here.re * straight
        chirp.phase[-j].im = before.im * shifted + here.im * straight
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
