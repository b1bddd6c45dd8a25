# Carving a thread's scratch array into aligned pieces.

cdef struct Arena:
    double *base  # NULL only to measure
    i64 used


cdef inline i64 round_up(i64 count, i64 multiple) noexcept nogil:
    return (count + multiple - 1) // multiple * multiple


cdef inline double *take(Arena *arena, i64 count) noexcept nogil:
    cdef i64 start = arena.used
    arena.used += round_up(count, GROUP) + GROUP
    return arena.base + start if arena.base != NULL else NULL


cdef inline vec *take_vectors(Arena *arena, i64 count) noexcept nogil:
    return <vec *>take(arena, count * LANES)


cdef inline void *take_structs(Arena *arena, i64 count, i64 size) noexcept nogil:
    return take(arena, count * size // sizeof(double))
