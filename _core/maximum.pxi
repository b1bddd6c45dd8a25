# The direction u that maximises |r(u)|, for a vector of a grid's nodes at a time.
#
# Newton's method climbs from each trial direction that is higher than its neighbours, and whose
# value leaves room for a higher peak near it. A ridge can hide a peak from that test, so the other
# trials count too, at a discount, unless they are on the hill of a known peak. A mask is a vector
# of 1 and 0.

cdef enum:
    MOST_STEPS = 60

cdef double FLAT = 1e-9      # a curvature, over the value, that does not count as a peak's
cdef double LAST_STEP = 1e-5  # after an undamped step so short, the next would be 1e-10
cdef double STILL = 1e-8     # a damped step so short ends the climb
cdef double REACH = 1.5      # hills: a longer step could leave a climb's own
cdef double UNDAMPED = 1e-3
cdef double FIRST_DAMPING = 0.1  # for each degree


cdef struct Search:
    Response response
    i64 terms                 # the length of c
    const double *to_terms    # (terms, orientations)
    i64 trials
    const double *trial       # (trials, size)
    const double *to_trials   # (trials, terms)
    i64 neighbours            # an even number
    const i64 *neighbour      # (trials, neighbours)
    double drop               # a peak is at most 1 / drop times its nearest trial
    double discount           # of a trial that a neighbour exceeds
    double hill               # two peaks are further apart than this angle
    bint halved               # whether a trial stands for its opposite too
    vec *values               # (orientations,)
    vec *sampled              # (trials,)
    vec *starts               # (trials,) of the listed ones
    i64 *listed               # (trials,) those that may be a start in some lane


cdef inline vec choose(vec mask, vec yes, vec no) noexcept nogil:
    return where_greater(mask, splat(0), yes, no)


cdef inline vec mask_of(vec greater, vec smaller) noexcept nogil:
    return where_greater(greater, smaller, splat(1), splat(0))


cdef inline vec newton(
    int size, const Response *r, const Peak *peak, vec unit, vec damping, vec *step
) noexcept nogil:
    """The step along the sphere for unit r, and the mask of where it leads to a maximum.

    It solves with minus the Hessian on the sphere, plus the damping and plus 1 along u, as L D L^T.
    """
    cdef vec local[2][TRIANGLE]
    cdef vec *scaled = triangle_of(size, r, 1, local[0])  # L D, with 1 / D on its diagonal
    cdef vec *lower = triangle_of(size, r, 2, local[1])
    cdef vec bent[MOST]
    cdef const vec *u = &peak.u[0]
    cdef vec radial = splat(0), curved = splat(0), good = splat(1), total
    cdef int i, j, k
    for i in range(size):
        radial += unit * peak.gradient[i] * u[i]
    if size == 2:  # the one tangent is (-u_1, u_0)
        total = peak.hessian[0] * u[1] * u[1] + peak.hessian[2] * u[0] * u[0]
        curved = radial + damping - unit * (total - peak.hessian[1] * 2.0 * u[0] * u[1])
        total = unit * (peak.gradient[1] * u[0] - peak.gradient[0] * u[1]) / curved
        step[0] = -total * u[1]
        step[1] = total * u[0]
        return mask_of(curved, splat(FLAT))
    for i in range(size):
        bent[i] = splat(0)
        for j in range(size):
            bent[i] += peak.hessian[entry(i, j)] * u[j]
        bent[i] *= unit
        curved += bent[i] * u[i]
    for i in range(size):
        step[i] = unit * peak.gradient[i] - radial * u[i]
        for j in range(i + 1):
            total = bent[i] * u[j] + u[i] * bent[j] - unit * peak.hessian[entry(i, j)]
            total += (splat(1) - curved - radial - damping) * u[i] * u[j]
            for k in range(j):
                total -= lower[entry(i, k)] * scaled[entry(j, k)]
            if j < i:
                scaled[entry(i, j)] = total
                lower[entry(i, j)] = total * scaled[entry(j, j)]
                step[i] -= lower[entry(i, j)] * step[j]
            else:
                total += radial + damping
                good = where_greater(total, splat(FLAT), good, splat(0))
                scaled[entry(i, i)] = splat(1) / total
    for i in range(size - 1, -1, -1):
        step[i] *= scaled[entry(i, i)]
        for j in range(i + 1, size):
            step[i] -= lower[entry(j, i)] * step[j]
    return good


cdef inline void climb(int size, const Search *s, Peak *here, vec active) noexcept nogil:
    """From the direction in `here` to its peak, in the active lanes."""
    cdef vec direction[MOST]
    cdef vec gradient[MOST]
    cdef vec local[TRIANGLE]
    cdef Peak there
    cdef vec step[MOST]
    cdef vec damping = splat(0), unit, good, square, gain, shrink, length, last, better, first
    cdef int i, _step
    place_peak(&there, direction, gradient, triangle_of(size, &s.response, 3, local))
    measure(size, &s.response, here)
    unit = splat(1) / here.value
    for _step in range(MOST_STEPS):
        good = active * newton(size, &s.response, here, unit, damping, step)
        square = gain = splat(0)
        for i in range(size):
            square += step[i] * step[i]
            gain += step[i] * here.gradient[i]
        good = where_greater(splat((REACH * s.hill) ** 2), square, good, splat(0))
        shrink = splat(4) / (square + 4.0)  # Cayley's rotation, which needs no root
        length = splat(0)
        for i in range(size):
            there.u[i] = (here.u[i] * (splat(1) - square * 0.25) + step[i]) * shrink
            length += there.u[i] * there.u[i]
        for i in range(size):  # on a ridge, rounding tilts the step off the sphere
            there.u[i] *= splat(1.5) - length * 0.5
        last = where_greater(damping, splat(UNDAMPED), splat(STILL), splat(LAST_STEP))
        last = good * mask_of(last * last, square)
        here.value = choose(last, here.value + gain * 0.5, here.value)
        for i in range(size):
            here.u[i] = choose(last, there.u[i], here.u[i])
        active -= last
        if not any_greater(active, splat(0)):
            return
        measure(size, &s.response, &there)
        better = (good - last) * mask_of((there.value - here.value) * unit, splat(-1e-14))
        here.value = choose(better, there.value, here.value)
        for i in range(size):
            here.u[i] = choose(better, there.u[i], here.u[i])
            here.gradient[i] = choose(better, there.gradient[i], here.gradient[i])
        for i in range(size * (size + 1) // 2):
            here.hessian[i] = choose(better, there.hessian[i], here.hessian[i])
        first = splat(FIRST_DAMPING * (s.response.degree + 1))
        damping = choose(better, damping * 0.25, choose(damping, damping * 3.0, first))


cdef void multiply(
    const double *matrix, i64 rows, i64 columns, const vec *x, vec *product
) noexcept nogil:
    """The matrix's rows are padded to a multiple of 8, and so is the product."""
    cdef vec sums[8]
    cdef i64 row, column
    cdef int i
    for row in range(0, rows, 8):
        for i in range(8):
            sums[i] = splat(0)
        for column in range(columns):
            for i in range(8):
                sums[i] += x[column] * matrix[(row + i) * columns + column]
        for i in range(8):
            product[row + i] = sums[i]


cdef inline vec start_at(const Search *s, i64 trial) noexcept nogil:
    """|r| at a trial that no neighbour exceeds, and less at any other."""
    cdef const i64 *neighbour = s.neighbour + trial * s.neighbours
    cdef vec here = s.sampled[trial], top = splat(0), other = splat(0)
    cdef i64 k
    for k in range(0, s.neighbours, 2):
        top = larger(top, s.sampled[neighbour[k]])
        other = larger(other, s.sampled[neighbour[k + 1]])
    return where_greater(larger(top, other), here, here * s.discount, here)


cdef i64 find_starts(Search s) noexcept nogil:
    """List the trials that may be a start in some lane, and count them.

    The neighbours are read in a loop of their own, where no load waits for a count.
    """
    cdef vec least = splat(0)
    cdef i64 high = 0, count = 0, t, k
    multiply(s.to_terms, s.terms, s.response.orientations, s.values, s.response.c)
    multiply(s.to_trials, s.trials, s.terms, s.response.c, s.sampled)
    for t in range(s.trials):
        s.sampled[t] = magnitude(s.sampled[t])
        least = larger(s.sampled[t], least)
    least *= s.drop
    for t in range(s.trials):
        s.listed[high] = t
        high += any_greater(s.sampled[t], least)
    for k in range(high):
        s.starts[k] = start_at(&s, s.listed[k])
    for k in range(high):
        s.listed[count] = s.listed[k]
        s.starts[count] = s.starts[k]
        count += any_greater(s.starts[k], least)
    return count


cdef inline void clear_hill(int size, const Search *s, i64 count, const Peak *peak) noexcept nogil:
    """Drop the discounted starts near a peak."""
    cdef vec near = splat(cos(s.hill)), cosine, kept
    cdef i64 k, t
    cdef int i
    for k in range(count):
        t = s.listed[k]
        cosine = splat(0)
        for i in range(size):
            cosine += peak.u[i] * s.trial[t * size + i]
        kept = where_greater(s.sampled[t], s.starts[k], splat(0), s.starts[k])
        if s.halved:
            cosine = magnitude(cosine)
        s.starts[k] = where_greater(cosine, near, kept, s.starts[k])


cdef vec linear_peak(int size, const Search *s, vec *u) noexcept nogil:
    """A response of degree 1 is its gradient's product with u."""
    cdef const Response *r = &s.response
    cdef vec length = splat(0)
    cdef i64 p
    cdef int i
    multiply(s.to_terms, s.terms, r.orientations, s.values, r.c)
    for i in range(size):
        u[i] = splat(0)
        for p in range(s.terms):
            u[i] += r.c[p] * (r.kernel[1] * r.nodes[p * size + i])
        length += u[i] * u[i]
    for i in range(LANES):
        (<double *>&length)[i] = sqrt((<double *>&length)[i])
    for i in range(size):
        u[i] = choose(length, u[i] / length, splat(s.trial[i]))
    return length


cdef inline vec search(int size, const Search *s, vec *u) noexcept nogil:
    """r at its highest peak, from the values at the orientations."""
    cdef vec direction[MOST]
    cdef vec gradient[MOST]
    cdef vec local[TRIANGLE]
    cdef Peak peak
    cdef vec best, top, which, active, higher
    cdef i64 count = find_starts(s[0]), k
    cdef int i, lane
    place_peak(&peak, direction, gradient, triangle_of(size, &s.response, 4, local))
    best = s.sampled[0] * 0.0  # NaN if any value is not finite
    for i in range(size):
        u[i] = splat(s.trial[i])
    while True:
        top = which = splat(0)
        for k in range(count):
            which = where_greater(s.starts[k], top, splat(k), which)
            top = larger(s.starts[k], top)
        active = mask_of(top, magnitude(best) * s.drop)
        if not any_greater(active, splat(0)):
            break
        for lane in range(LANES):
            k = <i64>(<double *>&which)[lane]
            (<double *>(s.starts + k))[lane] = 0
            for i in range(size):
                (<double *>(peak.u + i))[lane] = s.trial[s.listed[k] * size + i]
        climb(size, s, &peak, active)
        if s.discount:
            clear_hill(size, s, count, &peak)
        higher = active * mask_of(magnitude(peak.value), magnitude(best))
        best = choose(higher, peak.value, best)
        for i in range(size):
            u[i] = choose(higher, peak.u[i], u[i])
    return best


cdef vec search_any(int size, const Search *s, vec *u) noexcept nogil:
    """`search`, in a template for few components."""
    if s.response.degree == 1 and s.halved:
        return linear_peak(size, s, u)
    if size == 2:
        return search(2, s, u)
    if size == 3:
        return search(3, s, u)
    if size == 4:
        return search(4, s, u)
    return search(size, s, u)


cdef class Climber:
    """The search that a `Plan` of methods/_peaks.py describes."""

    cdef Search plan
    cdef list arrays
    cdef int size

    def __init__(self, plan):
        cdef Response *r = &self.plan.response
        cdef Step *steps
        cdef i64 n
        self.arrays = []
        r.orientations, self.size = plan.nodes.shape
        if not 2 <= self.size <= MOST:
            raise ValueError(f"directions must have 2 to {MOST} components")
        if plan.neighbours.shape[1] % 2:
            raise ValueError("a trial must have an even number of neighbours")
        r.parts = len(plan.degrees)
        r.degree = max(len(plan.kernel) - 1, 0, *plan.degrees)
        r.part_degree = <const i64 *>self.keep(plan.degrees, np.int64)
        r.first = <const i64 *>self.keep(plan.first, np.int64)
        r.exponents = <const i64 *>self.keep(plan.exponents, np.int64)
        r.index = <const i64 *>self.keep(plan.index, np.int64)
        r.inverse = <const double *>self.keep(1 / np.maximum(np.arange(r.degree + 1), 1), float)
        r.nodes = <const double *>self.keep(plan.nodes, float)
        r.kernel = <const double *>self.keep(plan.kernel, float)
        r.steps = steps = <Step *>self.keep(np.zeros((r.degree + 1, 2)), float)
        for n in range(r.degree + 1):
            steps[n] = step_from(n, self.size / 2.0 - 1)
        self.plan.trials, self.plan.terms = plan.to_trials.shape
        self.plan.to_terms = <const double *>self.keep(plan.to_terms, float)
        self.plan.to_trials = <const double *>self.keep(plan.to_trials, float)
        self.plan.trial = <const double *>self.keep(plan.trials, float)
        self.plan.neighbours = plan.neighbours.shape[1]
        self.plan.neighbour = <const i64 *>self.keep(plan.neighbours, np.int64)
        self.plan.drop = plan.drop
        self.plan.discount = plan.discount
        self.plan.hill = plan.hill
        self.plan.halved = plan.halved

    cdef void *keep(self, values, dtype) except NULL:
        """A copy, with eight rows of zeros after it."""
        values = np.asarray(values, dtype)
        padded = np.concatenate([values, np.zeros((8, *values.shape[1:]), dtype)])
        cdef unsigned char[::1] memory = np.ascontiguousarray(padded).reshape(-1).view(np.uint8)
        self.arrays.append(memory)
        return &memory[0]

    def run(
        self, const double[:, :, :] values, const double[:, :, ::1] tangents,
        const double[::1] factor, const double[:, ::1] circle, bint odd, double[:, ::1] strength,
        double[:, :, ::1] normal,
    ):
        """Search at each node of values (orientations, rings, longitudes).

        `tangents` (rings, size, d) is a direction's basis at longitude 0, `circle` the cosine and
        sine of each longitude, and `factor` multiplies a ring's strength. If `odd`, the normal is
        turned round where the response is negative.
        """
        cdef Search s = self.plan
        cdef vec u[MOST]
        cdef vec turned[MOST + 1]
        cdef vec best
        cdef double *x = <double *>turned
        cdef i64 rings = values.shape[1], length = values.shape[2], ring, first, count, p, lane
        cdef int size = self.size, i, j
        if (
            values.shape[0] != s.response.orientations
            or values.strides[2] != sizeof(double) and length > 1
            or not rings == tangents.shape[0] == factor.shape[0] == strength.shape[0]
            or not length == circle.shape[0] == strength.shape[1] == normal.shape[1]
            or (normal.shape[0], tangents.shape[1]) != (rings, size)
            or not size + 1 == tangents.shape[2] == normal.shape[2]
        ):
            raise ValueError("the arrays do not match")
        p = s.response.orientations + s.terms + 2 * s.trials + size * (s.response.degree + 1)
        p += TRIANGLES * size * (size + 1) // 2
        cdef double[::1] memory = np.zeros((p + 17) * LANES)
        cdef i64[::1] listed = np.zeros(s.trials, np.int64)
        s.listed = &listed[0]
        s.values = aligned(memory)
        s.response.c = s.values + s.response.orientations
        s.sampled = s.response.c + s.terms + 8
        s.starts = s.sampled + s.trials + 8
        s.response.powers = s.starts + s.trials
        s.response.triangles = s.response.powers + size * (s.response.degree + 1)
        with nogil:
            for ring in range(rings):
                for first from 0 <= first < length by LANES:
                    count = min(<i64>LANES, length - first)
                    for p in range(s.response.orientations):
                        if count == LANES:
                            s.values[p] = load(&values[p, ring, first])
                            continue
                        for lane in range(count):
                            (<double *>(s.values + p))[lane] = values[p, ring, first + lane]
                    best = search_any(size, &s, u)
                    for j in range(size + 1):
                        turned[j] = splat(0)
                        for i in range(size):
                            turned[j] += u[i] * tangents[ring, i, j]
                        if odd:
                            turned[j] = where_greater(splat(0), best, -turned[j], turned[j])
                    for lane in range(count):
                        p = first + lane
                        strength[ring, p] = fabs((<double *>&best)[lane]) * factor[ring]
                        normal[ring, p, 0] = circle[p, 0] * x[lane] - circle[p, 1] * x[LANES + lane]
                        normal[ring, p, 1] = circle[p, 1] * x[lane] + circle[p, 0] * x[LANES + lane]
                        for j in range(2, size + 1):
                            normal[ring, p, j] = x[j * LANES + lane]
