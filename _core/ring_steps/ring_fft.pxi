# Between a channel's two halves and its complex values along a vector of rings, in a buffer.

cdef struct Along:
    i64 limit
    i64 longest
    bint chirped
    bint phased
    const Fft *plan
    Chirp chirp


cdef void set_rings(const Task *task, Along *along, i64 pair) noexcept nogil:
    """The FFT for the vector of rings from this pair on, and the phases of any shift or chirp."""
    cdef const Geometry *geometry = task.geometry
    cdef i64 top, m
    cdef const double *root
    cdef real shift[LANES]
    cdef Complex phase
    cdef int lane
    along.limit = geometry.limit[pair // GROUP]
    along.plan = geometry.ffts + geometry.fft[pair // GROUP]
    along.longest = 0
    along.chirped = along.phased = False
    for lane in range(LANES):
        along.longest = max(along.longest, geometry.length[pair + lane])
        along.chirped |= geometry.length[pair + lane] != along.plan.n
        along.phased |= along.chirped or geometry.shift[pair + lane] != 0
        shift[lane] = geometry.shift[pair + lane]
    top = min(task.filters.top_order, along.limit + task.filters.spin[0])
    if along.chirped:
        set_chirp(
            &along.chirp, along.plan, task.adjoint, geometry.length + pair, geometry.shift + pair,
            along.longest, top,
        )
    elif along.phased:
        for m in range(top + 1):
            root = along.plan.root + 2 * (m % (2 * along.plan.n))
            phase.re = splat(root[0]) * load(shift) + (splat(1) - load(shift))
            phase.im = splat(root[1]) * load(shift)
            along.chirp.phase[m] = phase
            along.chirp.phase[-m] = conjugate(phase)


cdef inline i64 find_ends(
    const Task *task, const Along *along, i64 k, Ends *ends
) noexcept nogil:
    """Complete `ends` for this spin, and return the lowest order that they hold."""
    ends.top = min(task.filters.top_order, k + along.limit)
    ends.phase = along.chirp.phase if along.phased else NULL
    ends.streaming = task.streaming
    return max(0, k - along.limit)


cdef inline bint is_plain(const Along *along, i64 first, i64 top) noexcept nogil:
    """Whether the FFT can go to the spectra by itself. On short rings, high orders alias."""
    return first == 0 and max(2 * top, 1) < along.plan.n and not along.chirped


cdef inline i64 slot(const Along *along, i64 j) noexcept nogil:
    """Where a buffer holds the coefficient of exp(i j phi), for 0 <= j <= n."""
    j = 0 if j == along.plan.n else j
    return j if along.chirped else along.plan.position[j]


cdef void synthesize_ring(
    const Task *task, const Along *along, i64 k, Ends ends, Complex *x, Ahead *ahead
) noexcept nogil:
    """x[p] = the sum of ups[m] exp(i m phi_p) + downs[m] exp(-i m phi_p)."""
    cdef i64 n = along.plan.n, first = find_ends(task, along, k, &ends), j = first % n, m, p, at
    if is_plain(along, first, ends.top):
        fft(along.plan, False, x, &ends, ahead)
        return
    memset(x, 0, n * sizeof(Complex))
    for m in range(first, ends.top + 1):
        at = slot(along, j)
        x[at] = plus(x[at], phased(&ends, ends.ups[m], m))
        at = slot(along, n - j)
        x[at] = plus(x[at], phased(&ends, ends.downs[m], -m))
        j = j + 1 if j + 1 < n else 0
    if along.chirped:
        convolve(&along.chirp, along.plan, x, ahead)
        for p in range(along.longest):
            x[p] = times(conjugate(x[p]), along.chirp.square[p])
    else:
        fft(along.plan, False, x, NULL, ahead)


cdef void analyze_ring(
    const Task *task, const Along *along, i64 k, Ends ends, Complex *x, Ahead *ahead
) noexcept nogil:
    """The adjoint, from the values' conjugates."""
    cdef i64 n = along.plan.n, first = find_ends(task, along, k, &ends), j = first % n, m, p
    cdef Complex up, down
    if is_plain(along, first, ends.top):
        fft(along.plan, True, x, &ends, ahead)
        return
    if along.chirped:
        for p in range(along.longest):
            x[p] = times(x[p], along.chirp.square[p])
        memset(x + along.longest, 0, (n - along.longest) * sizeof(Complex))
        convolve(&along.chirp, along.plan, x, ahead)
    else:
        fft(along.plan, True, x, NULL, ahead)
    for m in range(first, ends.top + 1):
        up, down = x[slot(along, j)], x[slot(along, n - j)]
        if along.chirped:
            up, down = conjugate(up), conjugate(down)
        up, down = phased(&ends, up, m), phased(&ends, down, -m)
        put(ends.streaming, ends.ups + m, up.re, -up.im)
        put(ends.streaming, ends.downs + m, down.re, -down.im)
        j = j + 1 if j + 1 < n else 0
