# The coefficients that a run of Legendre orders needs, transposed so that degrees are adjacent.
# In the harmonics each degree lies on a page of its own, which is worth visiting once a run and
# not once for each order and channel.
#
# values: (items, sources, orders from `first`, stride), complex.

cdef struct Panel:
    double *values
    i64 first
    i64 orders
    i64 stride


cdef void lay_out_panel(const Task *task, Arena *arena, Panel *panel) noexcept nogil:
    cdef const Filters *filters = task.filters
    panel.orders = min(filters.run_length + filters.spin[0], filters.degree + 1)
    panel.stride = filters.weight_stride | 1
    panel.values = take(arena, 2 * task.items * filters.sources * panel.orders * panel.stride)


cdef inline double *panel_row(
    const Task *task, const Panel *panel, i64 item, i64 source, i64 m
) noexcept nogil:
    cdef i64 row = (item * task.filters.sources + source) * panel.orders + m - panel.first
    return panel.values + 2 * row * panel.stride


cdef inline i64 degree_start(const Filters *filters, i64 n) noexcept nogil:
    """The doubles before degree n, where each degree holds its orders up to the top one."""
    cdef i64 whole = min(n, filters.top_order)
    return (whole + 1) * (2 * n - whole)


cdef inline double panel_factor(const Task *task, i64 item) noexcept nogil:
    """A float could not hold every item's factor, so single precision applies it here."""
    if not SINGLE or task.adjoint and task.from_polar:
        return 1
    if task.adjoint:
        return task.item_factor[item] * task.item_scale[item]
    return task.item_factor[item] / task.item_scale[item]


cdef enum Move:
    FILL
    CLEAR
    ADD_BACK


cdef inline void move_degree(
    Move move, bint floats, void *harmonics, double *rows, i64 count, i64 stride, double factor
) noexcept nogil:
    """Between so many orders of one degree, which are `floats` or doubles, and their rows."""
    cdef double z[2]
    cdef i64 m
    cdef int i
    for m in range(count):
        for i in range(2):
            z[i] = (<float *>harmonics)[2 * m + i] if floats else (<double *>harmonics)[2 * m + i]
            z[i] = z[i] * factor if move == FILL else z[i] + rows[m * stride + i] * factor
        for i in range(2):
            if move == FILL:
                rows[m * stride + i] = z[i]
            elif floats:
                (<float *>harmonics)[2 * m + i] = <float>z[i]
            else:
                (<double *>harmonics)[2 * m + i] = z[i]


cdef inline void move_rows(
    Move move, bint floats, const Task *task, const Panel *panel, i64 stop
) noexcept nogil:
    """Of each source, only the orders and degrees that its channels' spins can reach."""
    cdef const Filters *filters = task.filters
    cdef i64 item, source, low, high, bottom, n, m
    cdef i64 degree = filters.degree, stride = 2 * panel.stride, size = 4 if floats else 8
    cdef char *f
    cdef char *ahead
    cdef double *rows
    cdef double factor
    for item in range(task.items):
        factor = panel_factor(task, item)
        for source in range(filters.sources):
            low = panel.first + filters.spin_range[2 * source] if panel.first else 0
            high = min(stop + filters.spin_range[2 * source + 1], filters.top_order + 1)
            bottom = max(low, filters.spin_range[2 * source], filters.lowest[0])
            if low >= high:
                continue
            rows = panel_row(task, panel, item, source, low)
            if move == CLEAR:
                for m in range(high - low):
                    memset(rows + m * stride + 2 * bottom, 0, 16 * (panel.stride - bottom))
                continue
            f = <char *>task.harmonics
            f += size * (item * task.item_stride + source * task.source_stride + 2 * low)
            for n in range(bottom, degree + 1):
                ahead = f + size * degree_start(filters, min(n + PANEL_AHEAD, degree))
                for m from 0 <= m < 2 * size * (high - low) + 48 by 64:
                    prefetch(ahead + m)
                if move == ADD_BACK and low == 0:
                    rows[2 * n + 1] = 0  # order 0 is real, but for rounding
                move_degree(
                    move, floats, f + size * degree_start(filters, n), rows + 2 * n,
                    min(high, n + 1) - low, stride, factor,
                )


cdef inline void move_panel(
    Move move, const Task *task, const Panel *panel, i64 stop
) noexcept nogil:
    """For the Legendre orders from `panel.first` to `stop` - 1."""
    if SINGLE and task.from_polar and move != CLEAR:
        move_rows(move, True, task, panel, stop)
    else:
        move_rows(move, False, task, panel, stop)
