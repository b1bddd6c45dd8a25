# Carving a thread's scratch array into aligned pieces.

cdef struct Arena:
    double *base  # NULL only to measure
    i64 used


cdef inline i64 round_up(i64 count, i64 multiple) noexcept nogil:
    return (count + multiple - 1) // multiple * multiple


cdef inline double *take(Arena *arena, i64 count) noexcept nogil:
    cdef i64 start = arena.used
    arena.used += round_up(count, LINE) + LINE
    return arena.base + start if arena.base != NULL else NULL


cdef inline real *take_reals(Arena *arena, i64 count) noexcept nogil:
    return <real *>take(arena, round_up(count, GROUP) // GROUP * LINE)


cdef inline vec *take_vectors(Arena *arena, i64 count) noexcept nogil:
    return <vec *>take_reals(arena, count * LANES)


cdef inline dvec *take_dvecs(Arena *arena, i64 count) noexcept nogil:
    return <dvec *>take(arena, count * DLANES)


cdef inline void *take_structs(Arena *arena, i64 count, i64 size) noexcept nogil:
    return take(arena, count * size // sizeof(double))
