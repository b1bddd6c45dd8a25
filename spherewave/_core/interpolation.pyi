from spherewave._types import Array

WIDTH: int
TERMS: int

def interpolate(
    capsule: object, grid: Array, taps: Array, u: Array, v: Array, out: Array
) -> None: ...
def spread(grid: Array, taps: Array, u: Array, v: Array, values: Array) -> None: ...
