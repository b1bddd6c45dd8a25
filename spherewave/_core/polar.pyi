from spherewave._types import Array

class PolarJob:
    def __init__(
        self,
        upper: Array,
        lower: Array,
        channels: object,
        *,
        adjoint: bool,
        table: Array,
        first_ring: int,
        row: Array,
        start: Array,
        inner: Array,
        gain: Array | None = None,
        ring_factor: Array | None = None,
    ) -> None: ...
    def scratch_size(self) -> int: ...
    def run(self, first_item: int, stop_item: int, degrees: Array, scratch: Array) -> None: ...
