"""The Python face of the ring kernels: it keeps their arrays alive and checks their extents."""
from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.stdint cimport int64_t as i64
from libc.stdlib cimport calloc, free

from ring_types cimport LINE, MOST_BANDS, Fft, Filters, Geometry, Kernels, Task
from tuning cimport LEAST_RUN, STREAMED

import numpy as np

GROUP_SIZE = LINE  # in double precision


def group_size(bint single):
    """The ring pairs that go together: as many as a cache line has reals."""
    return 2 * LINE if single else LINE


cdef class Holder:
    cdef list arrays

    def __cinit__(self):
        self.arrays = []

    cdef const double *doubles(self, array, i64 size) except NULL:
        cdef const double[::1] view = self.keep(array, np.float64, size)
        return &view[0]

    cdef const i64 *integers(self, array, i64 size) except NULL:
        cdef const i64[::1] view = self.keep(array, np.int64, size)
        return &view[0]

    cdef const void *reals(self, array, bint single) except NULL:
        cdef const unsigned char[::1] view = self.keep(
            array, np.float32 if single else np.float64, array.size
        ).view(np.uint8)
        return &view[0]

    cdef keep(self, array, dtype, i64 size):
        array = np.ascontiguousarray(array, dtype).reshape(size)
        self.arrays.append(array)
        return array


cdef class RingGeometry(Holder):
    """A `Geometry` of ring_types.pxd. `ffts` holds the arrays of an `Fft` for each length.

    For each group, `orders` counts the Fourier orders of its spectra, and `room` is the length of
    its shortest ring if its rings follow each other in both hemispheres, or else 0.
    """

    cdef Geometry data
    cdef Fft *ffts
    cdef readonly i64 pairs
    cdef bint single
    cdef const i64 *orders
    cdef const i64 *room
    cdef i64 all_orders
    cdef object before
    cdef const i64 *before_data

    def __init__(
        self, *, single, cos, sin, factor, offset, length, shift, limit, orders, room, fft, ffts
    ):
        cdef i64 i, pairs = len(cos), groups = pairs // group_size(single)
        self.single = single
        self.pairs = self.data.pairs = pairs
        self.data.cos = self.doubles(cos, pairs)
        self.data.sin = self.doubles(sin, pairs)
        self.data.factor = self.doubles(factor, pairs)
        self.data.offset = self.integers(offset, 2 * pairs)
        self.data.padding = np.argmax(offset.max(axis=1) >= 0)
        self.data.length = self.integers(length, pairs)
        self.data.shift = self.integers(shift, pairs)
        self.data.limit = self.integers(limit, groups)
        self.orders = self.integers(orders, groups)
        self.room = self.integers(room, groups)
        self.all_orders = orders.sum()
        self.before = np.cumsum([0, *2 * (orders | 1)])  # odd, so that halves share no cache set
        self.before_data = self.integers(self.before, groups + 1)
        self.data.fft = self.integers(fft, groups)
        self.data.ffts = self.ffts = <Fft *>calloc(len(ffts), sizeof(Fft))
        if self.ffts == NULL:
            raise MemoryError
        for i, (radix, position, index, twiddles, root) in enumerate(ffts):
            self.ffts[i].n = len(position)
            self.ffts[i].radix = self.integers(radix, len(radix))
            self.ffts[i].position = self.integers(position, len(position))
            self.ffts[i].index = self.integers(index, len(index))
            self.ffts[i].twiddles = self.reals(twiddles, single)
            self.ffts[i].root = self.doubles(root, 4 * len(position))
            self.data.longest_fft = max(self.data.longest_fft, self.ffts[i].n)
        i = np.argmax(offset)
        self.data.size = self.data.offset[i] + self.data.length[i // 2]

    def __dealloc__(self):
        free(self.ffts)


cdef class RingFilters(Holder):
    """`Filters` of ring_types.pxd. `tables` are its last members, from `root` on."""

    cdef Filters data
    cdef const double *gain  # (channels,) the sum of a map's squares in the mix
    cdef readonly i64 run_length
    cdef readonly i64 degree
    cdef readonly i64 top_order
    cdef readonly i64 bands
    cdef readonly i64 maps
    cdef readonly i64 top_spin

    def __init__(self, *, spin, source, weight, mix, tables, i64 top_order, bint paired):
        cdef i64 channels = len(spin), band
        first_map = np.cumsum([0] + [2 if k else 1 for k in spin])
        self.bands = self.data.bands = len(weight)
        self.degree = self.data.degree = weight.shape[2] - 1
        self.top_order = self.data.top_order = min(top_order, self.degree)
        self.maps = self.data.maps = first_map[channels]
        lowest = np.argmax(weight.any(axis=1), axis=1).tolist()
        if self.bands > MOST_BANDS or sorted(lowest) != lowest:
            raise ValueError(f"bands from the degrees {lowest} cannot share a transform")
        for band in range(self.bands):
            self.data.lowest[band] = lowest[band]
        self.top_spin = spin[0]
        if self.top_spin > self.degree or sorted(spin, reverse=True) != list(spin):
            raise ValueError(f"spins {spin} must fall, from at most the degree {self.degree}")
        self.run_length = self.data.run_length = max(<i64>LEAST_RUN, self.top_spin + 1)
        self.data.sources = max(source) + 1 + paired
        self.data.paired = paired
        spin_range = np.tile([self.top_spin, 0], (self.data.sources, 1))
        for read in (source, source + paired):
            np.minimum.at(spin_range[:, 0], read, spin)
            np.maximum.at(spin_range[:, 1], read, spin)
        self.data.spin_range = self.integers(spin_range, 2 * self.data.sources)
        self.data.channels = channels
        self.data.outputs = len(mix)
        self.data.spin = self.integers(spin, channels)
        self.data.source = self.integers(source, channels)
        self.data.first_map = self.integers(first_map, channels + 1)
        self.data.weight_stride = self.degree + 1 + LINE  # whole vectors are read
        padded = np.zeros((self.bands, channels, self.data.weight_stride))
        padded[..., : self.degree + 1] = weight
        self.data.weight = self.doubles(padded, padded.size)
        self.data.largest_weight = np.abs(weight).max()
        self.set_envelope(weight)
        self.data.mix = self.doubles(mix, len(mix) * self.maps)
        self.gain = self.doubles(np.square(mix).sum(0)[first_map[:channels]], channels)
        self.set_tables(tables)

    cdef set_tables(self, tables):
        cdef i64 size = 2 * self.degree + 64
        self.data.root = self.after_zeros(tables[0], size)
        self.data.inverse_root = self.after_zeros(tables[1], size)
        self.data.whole = self.doubles(tables[2], size)
        self.data.link = self.doubles(tables[3], size)
        self.data.start = self.doubles(tables[4], size)
        self.data.factor_stride = size // 2
        self.data.slopes = self.doubles(tables[5], 3 * self.data.factor_stride)
        self.data.alphas = self.doubles(tables[6], 3 * self.data.factor_stride)

    cdef set_envelope(self, weight):
        sizes = np.maximum.accumulate(np.abs(weight).max(axis=1), axis=1)
        peak = sizes.max(axis=1, keepdims=True)
        envelope = np.square(sizes / np.where(peak, peak, 1))
        self.data.envelope = self.doubles(envelope, envelope.size)
        for band in range(self.bands):
            self.data.risen[band] = np.argmax(envelope[band] > 2.0 ** -8)

    cdef const double *after_zeros(self, table, i64 size) except NULL:
        """A vector of angles may start to read before the table."""
        return self.doubles(np.concatenate([np.zeros(LINE), table]), LINE + size) + LINE


cdef class Placement(Holder):
    """Where in a flat array each item and each output starts, and the step between values."""

    cdef const i64 *item_offset
    cdef const double *item_factor
    cdef const i64 *output_offset
    cdef i64 items, outputs, step, last

    def __init__(self, item_offset, item_factor, output_offset, i64 step):
        self.items = len(item_offset)
        self.outputs = len(output_offset)
        self.step = step
        self.item_offset = self.integers(item_offset, self.items)
        self.item_factor = self.doubles(item_factor, self.items)
        self.output_offset = self.integers(output_offset, self.outputs)
        self.last = item_offset.max() + output_offset.max()


cdef i64 slack(const Task *task, i64 group, i64 size, i64 skew):
    """The reals that each of a group's rings must spare, for halves that start a cache line."""
    cdef i64 i
    for i in range(2 * size * group, 2 * size * (group + 1)):
        skew |= task.geometry.offset[i]
    return 2 if skew % size else 0


cdef bint is_float(values):
    return values is not None and values.dtype.char == "f"


cdef void *start_of(harmonics) except NULL:
    cdef const float[:, :, :] floats
    cdef const double[:, :, :] doubles
    if is_float(harmonics):
        floats = harmonics
        return <void *>&floats[0, 0, 0]
    doubles = harmonics
    return <void *>&doubles[0, 0, 0]


cdef class RingJob(Holder):
    """One transform between harmonics (items, sources, 2 size) and a flat array of values.

    Its methods work on a `part`, (first item, items, first pair, pairs), whose spectra go in
    an array of `spectra_size`. The spectra and the scratch must be aligned to 64 bytes.
    Their sizes are in doubles. Without values, there is only the way to the spectra and back.
    In `single` precision, each item must first be seen by `find_scales`.
    """

    cdef const Kernels *kernels
    cdef Task task
    cdef const double *gain
    cdef readonly i64 pairs
    cdef readonly i64 group_size
    cdef readonly bint single
    cdef readonly object scales  # of the items; see scaling.pxi
    cdef object before
    cdef readonly i64 whole_size  # of one item's spectra, wherever they are

    def __init__(
        self, kernels, RingGeometry geometry, RingFilters filters, *, bint adjoint,
        harmonics, values=None, Placement placement=None, bint reuse=False,
    ):
        cdef i64 top = filters.top_order
        cdef i64 size = harmonics.itemsize
        cdef double[::1] scales
        if (
            harmonics.shape[1] < filters.data.sources
            or harmonics.shape[2] < (top + 1) * (2 * filters.degree + 2 - top)
            or harmonics.strides[2] != size
            or not (harmonics.dtype == np.float64 or geometry.single and is_float(harmonics))
        ):
            raise ValueError("the harmonics do not fit this transform")
        self.arrays = [geometry, filters, harmonics, values, placement]
        self.kernels = <const Kernels *>PyCapsule_GetPointer(kernels, "spherewave.Kernels")
        self.single, self.group_size = geometry.single, group_size(geometry.single)
        if self.kernels.single != self.single or self.single and not is_float(values):
            raise ValueError("the kernels, the geometry and the values differ in precision")
        scales = self.scales = self.keep(np.full(len(harmonics), not self.single), float, -1)
        self.task.item_scale = &scales[0]
        self.gain = filters.gain
        self.pairs = geometry.pairs
        self.task.geometry = &geometry.data
        self.task.filters = &filters.data
        self.task.adjoint = adjoint
        self.task.items = harmonics.shape[0]
        self.task.from_polar = is_float(harmonics)
        self.task.harmonics = start_of(harmonics)
        self.task.item_stride = harmonics.strides[0] // size
        self.task.source_stride = harmonics.strides[1] // size
        if values is not None:
            self.take_values(geometry, values, placement)
        self.place_spectra(geometry, reuse and values is not None)

    cdef take_values(self, RingGeometry geometry, values, Placement placement):
        cdef const unsigned char[::1] memory = values.view(np.uint8)
        cdef i64 band_offset = values.size // self.task.filters.bands
        cdef i64 last = (geometry.data.size - 1) * placement.step
        if (
            values.dtype.char not in "fd"
            or placement.items != self.task.items
            or placement.outputs != self.task.filters.outputs
            or placement.last + last >= band_offset
        ):
            raise ValueError("the values do not fit this transform")
        self.task.values = <void *>&memory[0]
        self.task.single = is_float(values)
        self.task.step = placement.step
        self.task.band_offset = band_offset
        self.task.item_offset = placement.item_offset
        self.task.item_factor = placement.item_factor
        self.task.output_offset = placement.output_offset

    cdef place_spectra(self, RingGeometry geometry, bint reuse):
        """Set `before`. If we may `reuse` the values, the spectra that fit there take no room."""
        cdef const Task *task = &self.task
        cdef i64 groups = geometry.pairs // self.group_size, skew = 0, group, needed, i
        cdef i64[::1] before
        self.whole_size = 4 * LINE * geometry.all_orders * task.filters.bands * task.filters.maps
        self.before = geometry.before
        self.task.before = geometry.before_data
        reuse &= not task.adjoint and task.single == self.single and task.step == 1
        if not reuse or task.filters.outputs < task.filters.maps:
            return
        for i in range(task.items):
            skew |= task.item_offset[i]
        for i in range(task.filters.outputs):
            skew |= task.output_offset[i]
        skew |= <size_t>task.values // (4 if self.single else 8) | task.band_offset
        before = self.before = np.zeros(groups + 1, np.int64)
        self.task.before = &before[0]
        for group in range(groups):
            before[group + 1] = before[group]
            needed = 2 * geometry.orders[group] + slack(task, group, self.group_size, skew)
            if needed > geometry.room[group]:
                before[group + 1] += geometry.before_data[group + 1] - geometry.before_data[group]

    def sizes(self):
        """For each group, the orders that a half of its spectra has room for."""
        return np.diff(self.before) // 2

    cdef Task select(self, part) except *:
        cdef Task task = self.task
        cdef i64 first
        first, task.items, task.first_pair, task.pairs = part
        if (
            first + task.items > self.task.items
            or task.first_pair + task.pairs > task.geometry.pairs
            or task.first_pair % self.group_size
            or task.pairs % self.group_size
        ):
            raise ValueError(f"part {part} is not in this transform")
        task.harmonics = <char *>task.harmonics + first * task.item_stride * (
            4 if task.from_polar else 8
        )
        task.item_scale += first
        if task.values != NULL:
            task.item_offset += first
            task.item_factor += first
        return task

    cdef Task equip(self, part, double[::1] spectra, double[::1] scratch) except *:
        cdef Task task = self.select(part)
        cdef i64 size = self.spectra_size(part)
        task.spectra = &spectra[0] if size else NULL
        task.scratch = &scratch[0]
        task.streaming = (size if task.adjoint else self.whole_size * task.items) > STREAMED
        if (
            spectra.shape[0] < size
            or scratch.shape[0] < self.kernels.scratch_size(&task)
            or (<size_t>task.spectra | <size_t>task.scratch) % 64
        ):
            raise ValueError("the work arrays are too small or not aligned")
        return task

    def spectra_size(self, part):
        cdef Task task = self.select(part)
        cdef const i64 *before = task.before + task.first_pair // self.group_size
        cdef i64 maps = task.filters.bands * task.items * task.filters.maps
        return 2 * maps * (before[task.pairs // self.group_size] - before[0]) * LINE

    def scratch_size(self, part):
        cdef Task task = self.select(part)
        return self.kernels.scratch_size(&task)

    def find_scales(self, part, i64 share=0, i64 shares=1):
        """Raise the scales of the part's items to suit one share of their whole input."""
        cdef Task task = self.select(part)
        cdef double[::1] found = np.empty(task.items)
        cdef i64 item
        if not (self.single and 0 <= share < shares):
            raise ValueError(f"share {share} of {shares} has no scales in this transform")
        with nogil:
            for item in range(task.items):
                found[item] = self.kernels.find_scale(&task, item, share, shares)
        for item in range(task.items):  # the GIL keeps other shares out
            task.item_scale[item] = max(task.item_scale[item], found[item])

    def orders(self, part, spectra, scratch, starts):
        """Transform the run of Legendre orders from each of `starts`, in that sequence."""
        cdef Task task = self.equip(part, spectra, scratch)
        cdef const i64[::1] runs = np.ascontiguousarray(starts)
        cdef i64 reach = task.geometry.limit[(task.first_pair + task.pairs) // self.group_size - 1]
        cdef i64 stop = 1 + min(reach, max(task.filters.top_order, task.filters.spin[0]))
        if runs.shape[0]:
            with nogil:
                self.kernels.orders(&task, &runs[0], runs.shape[0], stop)

    def longitudes(self, part, spectra, scratch, i64 start, i64 stop):
        """Transform the part's groups of rings start..stop - 1 along their longitudes."""
        cdef Task task = self.equip(part, spectra, scratch)
        if task.values == NULL:
            raise ValueError("this transform has no values")
        with nogil:
            self.kernels.longitudes(&task, start, min(stop, task.pairs // self.group_size))

    def alias(self, part, spectra, scratch):
        """Take the spectra to the values and back, with the rings' factors; see aliasing.pxi."""
        cdef Task task = self.equip(part, spectra, scratch)
        if self.single:
            raise ValueError("aliasing needs double precision")
        with nogil:
            self.kernels.alias(&task, self.gain)
