from collections.abc import Sequence

from spherewave._types import Array

GROUP_SIZE: int

def group_size(single: bool) -> int: ...

class RingGeometry:
    pairs: int
    def __init__(
        self,
        *,
        single: bool,
        cos: Array,
        sin: Array,
        factor: Array,
        offset: Array,
        length: Array,
        shift: Array,
        limit: Array,
        orders: Array,
        room: Array,
        fft: Array,
        ffts: Sequence[tuple[list[int], Array, Array, Array, Array]],
    ) -> None: ...

class RingFilters:
    degree: int
    top_order: int
    bands: int
    maps: int
    top_spin: int
    run_length: int
    def __init__(
        self,
        *,
        spin: list[int],
        source: Array,
        weight: Array,
        mix: Array,
        tables: Sequence[Array],
        top_order: int,
        paired: bool,
    ) -> None: ...

class Placement:
    def __init__(
        self, item_offset: Array, item_factor: Array, output_offset: Array, step: int
    ) -> None: ...

class RingJob:
    pairs: int
    group_size: int
    single: bool
    scales: Array
    whole_size: int
    def __init__(
        self,
        kernels: object,
        geometry: RingGeometry,
        filters: RingFilters,
        *,
        adjoint: bool,
        harmonics: Array,
        values: Array | None = None,
        placement: Placement | None = None,
        reuse: bool = False,
    ) -> None: ...
    def sizes(self) -> Array: ...
    def spectra_size(self, part: Sequence[int]) -> int: ...
    def scratch_size(self, part: Sequence[int]) -> int: ...
    def find_scales(self, part: Sequence[int], share: int = 0, shares: int = 1) -> None: ...
    def orders(
        self, part: Sequence[int], spectra: Array, scratch: Array, starts: Array
    ) -> None: ...
    def longitudes(
        self, part: Sequence[int], spectra: Array, scratch: Array, start: int, stop: int
    ) -> None: ...
    def alias(self, part: Sequence[int], spectra: Array, scratch: Array) -> None: ...
