"""The memory budgets and the tuned thresholds. Those that are compiled in are in _core/tuning.pxd.

A pair in brackets is the time at a quarter and at four times the value, over that at the value.
``benchmarks/tuning.py`` measures them and names each one's case; these are from an AMD EPYC (Zen 5,
1 MB of second-level cache), where equal code differed by up to a tenth. A budget is a choice of
memory, and its pair says what that costs. The cost models that choose between two algorithms, as
for scattered points, stand beside their formulas.
"""

# A frame's transform on S^2 may add a fifth to its coefficients; `benchmarks/scaling.py growth`
# measures that peak. Of their size: what the harmonics and the spectra may take together, and what
# the spectra get in any case, as each further block of rings repeats the work on the harmonics.
PEAK_OVER_COEFFICIENTS = 1.2
EXTRA_SHARE = 0.182  # [1.12, 1.34]: larger spectra are fresh memory in each call
LEAST_SHARE = 0.08
LEAST_SPARE = 4 << 20  # bytes [1.05, 0.90]
LEAST_ISOTROPIC_SPARE = 32 << 20  # for one map, the repeated work weighs most [1.17, 1.00]

# Any other transform's largest work array is a share of its values, or at least some bytes.
PEAK_OVER_MAPS = 1.3  # RING_SHARE, and the rest
RING_SHARE, LEAST_RING_BYTES = 1 / 4, 32 << 20  # the bytes: [1.10, 1.00]
POLAR_SHARE = 1 / 8  # above S^2 a further block costs little [1.00, 0.93]
PRIVATE_BYTES = 16 << 20  # the least there, and the spectra a thread has to itself [1.04, 1.01]

# What is kept between calls.
INHERITED_BYTES = 32 << 20  # of work arrays, as fresh memory is slow to touch [1.01, 1.01]
TABLE_CACHE_BYTES = 512 << 20  # a choice: it holds all tables of a frame on S^3 at lmax 127, K = 4

# Streaming has so many bytes, or one part in so many of what is available. With that budget,
# `benchmarks/beyond_memory.py` finds it no slower than the transform in memory.
DEFAULT_MEMORY, DEFAULT_SHARE = 768 << 20, 4
CHUNK_BYTES = 128 << 20  # of a lazy array's chunks: Dask's own default

# The methods' blocks.
BLOCK_VALUES = 1 << 22  # of `moments` [0.88, 1.03]
# Of local products, in bytes: a share of the harmonics', as each block repeats the work on them.
BLOCK_SHARE, LEAST_BLOCK = 1.5, 36 << 20  # the bytes: [1.19, 0.96]
CHUNK_VALUES = 1 << 19  # of those products, that stay in the cache [0.98, 1.03]
LEAST_CHUNK = 1 << 11  # nodes that repay a call
GROUP_BYTES = 16 << 20  # of the responses that `scattering` takes through a scale [1.13, 0.98]

# How many items of a batch share the recurrences on S^2.
CACHED_BYTES = 512 << 10  # spectra that stay in the second-level cache [1.02, 0.96]
LEAST_MAPS = 4  # that fill the widest vectors [1.08, 0.92]
MOST_MAPS = 128  # beyond which a task's set-up is a small share even on a few rings [1.10, 1.03]
MOST_ALIASED_MAPS = 64  # in HEALPix's defect [1.08, 1.04]

# Tasks for threads, in floating-point operations; measured on two threads.
SHORTEST_TASK = 1e7  # that is worth a thread [1.00, 0.88]
TASKS_PER_WORKER = 8  # so that the threads end at about the same time [1.12, 1.06]
LONGEST_TASK = 2e9  # a choice: about a tenth of a second between two chances for Ctrl-C

# Rough operations for each number, which only decide how many tasks there are: in the FFT, besides
# the Legendre sums, to find a float's scale, to clear a polar stage, and to pack and mirror it.
FFT_COST, ORDER_COST, SCALING_COST, CLEARING_COST, PACKING_COST = 150, 100, 10, 20, 50
FFT_SHARE = 0.3  # of the time, for the progress bar; `benchmarks/scaling.py stages` measures it
