# X_p = sum over j of x_j exp(2 pi i j p / n) for a 5-smooth n, on LANES rings at once.
#
# In place and depth first, so that all but the outermost passes stay in the first-level cache.
# Decimation in time reads x_j at `position[j]`. Its transpose reads in natural order, and leaves
# X_j there. Or the innermost pass of either goes straight to the `Ends`.

cdef struct Ahead:
    # Two runs of memory that are needed next. The FFT, which stays in the cache, fetches them.
    const real *at[2]
    i64 left  # reals of each


cdef struct Ends:
    # The coefficients of exp(i m phi) and exp(-i m phi) for m up to `top`, which is below n / 2.
    Complex *ups
    Complex *downs
    i64 top
    const Complex *phase  # or NULL: multiplies them, by m
    bint streaming


cdef struct Walk:
    const Fft *plan
    const Complex *start
    bint transposed
    const Ends *ends  # or NULL
    Ahead ahead


cdef inline void put(bint streaming, Complex *target, vec re, vec im) noexcept nogil:
    if streaming:
        stream(&target.re, re)
        stream(&target.im, im)
    else:
        prefetch_complex(target + 2)  # the hardware cannot follow a run for each half
        target.re = re
        target.im = im


cdef inline Complex phased(const Ends *ends, Complex z, i64 m) noexcept nogil:
    return z if ends.phase == NULL else times(z, ends.phase[m])


cdef inline Complex read_end(const Ends *ends, bint first, i64 j, i64 n) noexcept nogil:
    """Only a butterfly's `first` input can be x_0."""
    cdef Complex z
    z.re = z.im = splat(0)
    if first and j == 0:
        return plus(loaded(ends.ups), loaded(ends.downs))
    if j <= ends.top:
        return phased(ends, loaded(ends.ups + j), j)
    if n - j <= ends.top:
        return phased(ends, loaded(ends.downs + n - j), j - n)
    return z


cdef inline void write_end(const Ends *ends, bint first, i64 j, i64 n, Complex z) noexcept nogil:
    """The conjugate of X_j."""
    if first and j == 0:
        put(ends.streaming, ends.downs, z.re, -z.im)
    if j <= ends.top:
        z = phased(ends, z, j)
        put(ends.streaming, ends.ups + j, z.re, -z.im)
    elif n - j <= ends.top:
        z = phased(ends, z, j - n)
        put(ends.streaming, ends.downs + n - j, z.re, -z.im)


cdef inline void fetch_runs(int radix, Ahead *ahead) noexcept nogil:
    """About as much for each butterfly as the memory delivers in its time."""
    cdef int lines = max(radix * <int>sizeof(vec) // 256, 1), i, run
    if ahead.left > 0:
        ahead.left -= lines * GROUP
        for run in range(2):
            for i in range(lines):
                prefetch(ahead.at[run] + i * GROUP)
            ahead.at[run] += lines * GROUP


cdef inline void butterfly(
    int radix, bint before, bint after, Complex *x, i64 stride, const real *twiddles
) noexcept nogil:
    """With twiddles `before` it, `after` it, or not at all."""
    cdef Complex a[9]
    cdef Complex b[9]
    cdef int q
    for q in range(radix):
        a[q] = loaded(x + q * stride)
        if before and q:
            a[q] = times(a[q], splat_complex(twiddles + 2 * (q - 1)))
    small_fft(radix, a, b)
    for q in range(radix):
        if after and q:
            b[q] = times(b[q], splat_complex(twiddles + 2 * (q - 1)))
        x[q * stride].re = b[q].re
        x[q * stride].im = b[q].im


cdef inline void buffer_pass(
    int radix, bint transposed, Walk *walk, Complex *x, i64 blocks, i64 stride,
    const real *twiddles,
) noexcept nogil:
    """The butterflies of so many adjacent blocks, in place."""
    cdef Ahead ahead = walk.ahead
    cdef i64 _block, j
    for _block in range(blocks):
        butterfly(radix, False, False, x, stride, NULL)
        fetch_runs(radix, &ahead)
        for j in range(1, stride):
            butterfly(
                radix, not transposed, transposed, x + j, stride, twiddles + 2 * (radix - 1) * j
            )
            fetch_runs(radix, &ahead)
        x += radix * stride
    walk.ahead = ahead


cdef inline void end_pass(
    int radix, bint transposed, Walk *walk, Complex *x, i64 blocks
) noexcept nogil:
    """The innermost pass, which reads the spectra or, transposed, writes them."""
    cdef Ends ends = walk.ends[0]
    cdef Ahead ahead = walk.ahead
    cdef Complex a[9]
    cdef Complex b[9]
    cdef const i64 *index = walk.plan.index + (x - walk.start) // radix
    cdef i64 n = walk.plan.n, step = n // radix, block
    cdef int q
    for block in range(blocks):
        for q in range(radix):
            a[q] = loaded(x + q) if transposed else read_end(
                &ends, q == 0, index[block] + q * step, n
            )
        small_fft(radix, a, b)
        for q in range(radix):
            if transposed:
                write_end(&ends, q == 0, index[block] + q * step, n, b[q])
            else:
                x[q].re = b[q].re
                x[q].im = b[q].im
        fetch_runs(radix, &ahead)
        x += radix
    walk.ahead = ahead


cdef inline void radix_pass(
    int radix, Walk *walk, Complex *x, i64 blocks, i64 stride, const real *twiddles
) noexcept nogil:
    """One pass, in the template for its direction and for whether it is at the spectra."""
    cdef bint at_end = stride == 1 and walk.ends != NULL
    if at_end and walk.transposed:
        end_pass(radix, True, walk, x, blocks)
    elif at_end:
        end_pass(radix, False, walk, x, blocks)
    elif walk.transposed:
        buffer_pass(radix, True, walk, x, blocks, stride, twiddles)
    else:
        buffer_pass(radix, False, walk, x, blocks, stride, twiddles)


cdef void fft_pass(
    i64 radix, Walk *walk, Complex *x, i64 blocks, i64 stride, const real *twiddles
) noexcept nogil:
    """`radix_pass`, in the template for its radix. Radix 1 has nothing to do."""
    if radix == 8:
        radix_pass(8, walk, x, blocks, stride, twiddles)
    elif radix == 4:
        radix_pass(4, walk, x, blocks, stride, twiddles)
    elif radix == 2:
        radix_pass(2, walk, x, blocks, stride, twiddles)
    elif radix == 3:
        radix_pass(3, walk, x, blocks, stride, twiddles)
    elif radix == 9:
        radix_pass(9, walk, x, blocks, stride, twiddles)
    elif radix == 5:
        radix_pass(5, walk, x, blocks, stride, twiddles)


cdef void fft_blocks(
    Walk *walk, const i64 *radix, const real *twiddles, Complex *x, i64 blocks, i64 n
) noexcept nogil:
    """Transform `blocks` adjacent runs of length n."""
    cdef i64 stride = n // radix[0], q
    cdef const real *inner = twiddles + 2 * (n - stride)
    if walk.transposed:
        fft_pass(radix[0], walk, x, blocks, stride, twiddles)
    if stride > 1 and n * sizeof(Complex) > CACHED_FFT:
        for q in range(blocks * radix[0]):
            fft_blocks(walk, radix + 1, inner, x + q * stride, 1, stride)
    elif stride > 1:
        fft_blocks(walk, radix + 1, inner, x, blocks * radix[0], stride)
    if not walk.transposed:
        fft_pass(radix[0], walk, x, blocks, stride, twiddles)


cdef void fft(
    const Fft *plan, bint transposed, Complex *x, const Ends *ends, Ahead *ahead
) noexcept nogil:
    cdef Walk walk = Walk(plan, x, transposed, ends, ahead[0])
    fft_blocks(&walk, plan.radix, <const real *>plan.twiddles, x, 1, plan.n)
    ahead[0] = walk.ahead
