# Between harmonic coefficients and the rings' Fourier spectra, one Legendre order at a time.

cdef void transform_order(const Task *task, OrderSpace *space) noexcept nogil:
    """One Legendre order, for all columns and for the rings that it reaches.

    Forwards, the sweeps turn the panel's coefficients into terms, and the products with the
    recurrence's values turn those into one Fourier order of the spectra. The adjoint goes back, and
    meanwhile prefetches the spectra of the next order.
    """
    cdef const Filters *filters = task.filters
    cdef const i64 *limit = task.geometry.limit + task.first_pair // GROUP
    cdef i64 vector = first_vector(task), sweeps = -1, channel, b
    for channel in range(filters.channels):
        sweeps = max(sweeps, sweep_count(filters, space, channel))
    while vector < space.vectors and limit[vector * LANES // GROUP] < space.order:
        vector += 1
    if sweeps < 0 or vector == space.vectors:
        return
    set_recurrence(&space.recurrence, filters, space.order)
    for b in range(space.bands - 1, -1, -1):
        set_first_steps(filters, space, b)
        set_tail(&space.band[b].tail, task, &space.recurrence, space.order, space.band[b].first[0])
    if task.adjoint:
        space.queue.first = halves_of(space, vector, 0)
        space.queue.end = halves_of(space, space.vectors, 0)
        if is_narrow(space):
            project_narrow(task, space, vector)
        else:
            project_wide(task, space, vector)
        fetch_ahead(&space.queue, space.queue.end - space.queue.first)
        copy_terms(task, space, sweeps)
    else:
        copy_terms(task, space, sweeps)
        if is_narrow(space):
            sum_narrow(task, space, vector)
        else:
            sum_wide(task, space, vector)


cdef void transform_run(
    const Task *task, OrderSpace *space, i64 start, i64 stop, i64 following
) noexcept nogil:
    """Legendre orders start..stop - 1. The adjoint adds to all m < stop + the largest spin."""
    cdef const double *sine = task.geometry.sin + task.first_pair
    cdef i64 order
    set_powers(sine, space.vectors * SPLIT, start, space.power, space.exponent)
    space.panel.first = start
    if task.adjoint:
        move_panel(CLEAR, task, &space.panel, stop)
    else:
        move_panel(FILL, task, &space.panel, stop)
    for order in range(start, stop):
        space.order = order
        space.queue.order = order + 1 if order + 1 < stop else following
        space.below = False
        transform_order(task, space)
        if 0 < order <= task.filters.spin[0]:
            space.below = True
            transform_order(task, space)
        multiply_powers(sine, space.vectors * SPLIT, space.power, space.exponent)
    if task.adjoint:
        move_panel(ADD_BACK, task, &space.panel, stop)


cdef void transform_orders(
    const Task *task, const i64 *starts, i64 count, i64 stop
) noexcept nogil:
    """The run of Legendre orders from each of the starts, as far as they are below `stop`."""
    cdef OrderSpace space
    cdef i64 i, end
    cdef unsigned mode = flush_subnormals()
    lay_out_orders(task, task.scratch, &space)
    list_halves(task, &space)
    for i in range(count):
        end = min(starts[i] + task.filters.run_length, stop)
        if starts[i] < end:
            transform_run(task, &space, starts[i], end, starts[i + 1] if i + 1 < count else end - 1)
    restore_subnormals(mode)
    stream_fence()
