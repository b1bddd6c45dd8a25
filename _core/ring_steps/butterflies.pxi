# The Fourier transforms of lengths 2, 3, 4, 5, 8 and 9, in registers.

cdef inline void three_point(Complex *a, int step, Complex *out) noexcept nogil:
    cdef Complex total = plus(a[step], a[2 * step])
    cdef Complex even = minus(a[0], scaled(total, 0.5))
    cdef Complex odd = times_i(scaled(minus(a[step], a[2 * step]), sin(M_PI / 3)))
    out[0] = plus(a[0], total)
    out[1] = plus(even, odd)
    out[2] = minus(even, odd)


cdef inline Complex turned(Complex a, double angle) noexcept nogil:
    """By a constant angle."""
    return plus(scaled(a, cos(angle)), times_i(scaled(a, sin(angle))))


cdef inline void four_point(Complex *a, int step, Complex *out) noexcept nogil:
    cdef Complex s1 = plus(a[0], a[2 * step]), s2 = plus(a[step], a[3 * step])
    cdef Complex d1 = minus(a[0], a[2 * step]), d2 = times_i(minus(a[step], a[3 * step]))
    out[0] = plus(s1, s2)
    out[1] = plus(d1, d2)
    out[2] = minus(s1, s2)
    out[3] = minus(d1, d2)


cdef inline void five_point(Complex *a, Complex *out) noexcept nogil:
    """From the sums and the differences of opposite inputs."""
    cdef Complex s1 = plus(a[1], a[4]), s2 = plus(a[2], a[3])
    cdef Complex d1 = minus(a[1], a[4]), d2 = minus(a[2], a[3]), even, odd
    out[0] = plus(a[0], plus(s1, s2))
    even = plus(plus(a[0], scaled(s1, cos(0.4 * M_PI))), scaled(s2, cos(0.8 * M_PI)))
    odd = times_i(plus(scaled(d1, sin(0.4 * M_PI)), scaled(d2, sin(0.8 * M_PI))))
    out[1] = plus(even, odd)
    out[4] = minus(even, odd)
    even = plus(plus(a[0], scaled(s1, cos(0.8 * M_PI))), scaled(s2, cos(0.4 * M_PI)))
    odd = times_i(minus(scaled(d1, sin(0.8 * M_PI)), scaled(d2, sin(0.4 * M_PI))))
    out[2] = plus(even, odd)
    out[3] = minus(even, odd)


cdef inline void eight_point(Complex *a, Complex *out) noexcept nogil:
    """Two of length 4, on the even and on the odd inputs."""
    cdef Complex b[8]
    cdef int q
    four_point(a, 2, b)
    four_point(a + 1, 2, b + 4)
    b[5] = scaled(plus(b[5], times_i(b[5])), cos(M_PI / 4))
    b[6] = times_i(b[6])
    b[7] = scaled(minus(times_i(b[7]), b[7]), cos(M_PI / 4))
    for q in range(4):
        out[q] = plus(b[q], b[q + 4])
        out[q + 4] = minus(b[q], b[q + 4])


cdef inline void nine_point(Complex *a, Complex *out) noexcept nogil:
    """Three of length 3, their twiddles, and three more."""
    cdef Complex b[9]
    cdef Complex c[3]
    cdef int q, j
    for q in range(3):
        three_point(a + q, 3, b + 3 * q)
    b[4] = turned(b[4], 2 * M_PI / 9)
    b[5] = turned(b[5], 4 * M_PI / 9)
    b[7] = turned(b[7], 4 * M_PI / 9)
    b[8] = turned(b[8], 8 * M_PI / 9)
    for q in range(3):
        three_point(b + q, 3, c)
        for j in range(3):
            out[q + 3 * j] = c[j]


cdef inline void small_fft(int radix, Complex *a, Complex *out) noexcept nogil:
    """out[p] = the sum over j of a[j] exp(2 pi i j p / radix)."""
    if radix == 2:
        out[0] = plus(a[0], a[1])
        out[1] = minus(a[0], a[1])
    elif radix == 3:
        three_point(a, 1, out)
    elif radix == 4:
        four_point(a, 1, out)
    elif radix == 5:
        five_point(a, out)
    elif radix == 8:
        eight_point(a, out)
    else:
        nine_point(a, out)
