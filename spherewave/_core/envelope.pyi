from spherewave._types import Array

def forward(
    responses: Array, waves: Array, scalar: Array, pair: Array, first: int, stop: int
) -> None: ...
def adjoint(
    responses: Array, waves: Array, scalar: Array, pair: Array, first: int, stop: int
) -> None: ...
