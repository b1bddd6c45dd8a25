"""The transform on rings of S^2. This source is compiled for each instruction set and precision.

For each channel of spin k, with d the Wigner functions in the paper's phases,

    G(theta, phi) = sum over n, m of  weight[n] f[n, m] sqrt(n + 1/2) d^n_{m,k}(theta) exp(i m phi),

and the outputs are `mix` times the real and imaginary parts of the channels' G. SIMD lanes run
across rings from the recurrence to the end of the FFT.

A `real` is a float or a double, and a `vec` holds LANES of them: the terms, the products, the
spectra and all that follows. The sweeps and the recurrence are always in doubles, of which a `dvec`
holds DLANES; SPLIT such vectors have the rings of one `vec`. docs/kernels.md defines the words.

An inline function whose first arguments are small counts is a template: its callers pass
constants, so that its loops unroll and its arrays become registers.
"""
from cpython.pycapsule cimport PyCapsule_New
from libc.float cimport DBL_MAX, DBL_MIN, FLT_MIN
from libc.math cimport M_PI, cos, exp2, fabs, frexp, ldexp, sin, sqrt
from libc.stdint cimport int32_t, int64_t as i64
from libc.string cimport memcpy, memset

from quad cimport (
    BUNDLE, quad, quad_doubled, quad_fma, quad_fnma, quad_gather, quad_highs, quad_load, quad_lows,
    quad_mask, quad_of_each, quad_of_one, quad_of_pair, quad_scatter, quad_splat, quad_store,
    quad_swapped, quad_times, terms_gather, terms_load, terms_scatter, terms_store,
)
from real cimport (
    ADJOINT_TILE, GROUP, LANES, ONE_QUAD_TILE, SINGLE, SPAN, SPLIT, SUBLANES, TILE, TWO_QUAD_TILE,
    flush_subnormals, held, load, plus_product, real, restore_subnormals, rounded, splat,
    splat_sublanes, store, store_rounded, stream, stream_fence, sum_lanes, sum_sublanes, transpose,
    transpose_sublanes, vec,
)
from ring_types cimport (
    LINE, MOST_BANDS, TAP_TERMS, TAPS, Fft, Filters, Geometry, Kernels, Place, Task,
)
from simd cimport (
    LANES as DLANES, any_greater, hidden, larger, load as dload, magnitude, pinned, prefetch,
    splat as dsplat, store as dstore, sum_lanes as dsum_lanes, vec as dvec, where_greater,
)
from tuning cimport (
    CACHED_FFT, CHUNK, DEPTH, LEAST_PIECE, LEAST_TAIL, LONG_SEGMENT, MOST_FETCHED, PANEL_AHEAD,
    PIECE_BYTES, RUN_BYTES, SKIP, WHOLE_RING,
)

include "ring_steps/scratch.pxi"
include "ring_steps/complex.pxi"
include "ring_steps/butterflies.pxi"
include "ring_steps/fft.pxi"
include "ring_steps/panel.pxi"
include "ring_steps/scaling.pxi"
include "ring_steps/legendre.pxi"
include "ring_steps/tiles.pxi"
include "ring_steps/lowering.pxi"
include "ring_steps/tails.pxi"
include "ring_steps/order_space.pxi"
include "ring_steps/narrow.pxi"
include "ring_steps/wide.pxi"
include "ring_steps/wide_adjoint.pxi"
include "ring_steps/first_steps.pxi"
include "ring_steps/orders.pxi"
include "ring_steps/bundles.pxi"
include "ring_steps/columns.pxi"
include "ring_steps/spectra.pxi"
include "ring_steps/chirp.pxi"
include "ring_steps/ring_fft.pxi"
include "ring_steps/ring_space.pxi"
include "ring_steps/mixing.pxi"
include "ring_steps/steering.pxi"
include "ring_steps/longitudes.pxi"
include "ring_steps/aliasing.pxi"
include "ring_steps/stencil.pxi"


cdef i64 scratch_size(const Task *task) noexcept nogil:
    cdef OrderSpace by_order
    cdef RingSpace by_ring
    return max(lay_out_orders(task, NULL, &by_order), lay_out_rings(task, NULL, &by_ring))


cdef Kernels table
table.scratch_size = scratch_size
table.orders = transform_orders
table.longitudes = transform_longitudes
table.single = SINGLE
if SINGLE:
    table.find_scale = find_scale
else:
    table.alias = alias_spectra
    table.interpolate = interpolate

kernels = PyCapsule_New(&table, "spherewave.Kernels", NULL)
