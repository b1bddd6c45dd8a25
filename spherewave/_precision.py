"""Whether this thread may compute in single precision."""

import contextlib
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager


class _State(threading.local):
    single = False


_state = _State()

# Contexts that `single_precision` enters too, for frameworks that cache what they have traced.
FOLLOWERS: list[Callable[[], AbstractContextManager[object]]] = []


def single_is_allowed() -> bool:
    return _state.single


@contextlib.contextmanager
def allowing_single(allowed: bool) -> Iterator[None]:
    """Take up a caller's choice in another thread, or at a later time."""
    before, _state.single = _state.single, allowed
    try:
        yield
    finally:
        _state.single = before


@contextlib.contextmanager
def single_precision() -> Iterator[None]:
    """A context inside which float32 and complex64 may be computed in single precision.

    Outside it, they are computed in double precision and rounded. Inside, the transforms of frames
    and grids are faster, and so is all that is built on them, for an error of about 1e-6 of the
    signal's root mean square. Float64 and complex128 are not affected.

    The context holds for this thread, and for the workers of its calls. A gradient keeps the
    precision of its forward call, wherever it is taken.

    Examples
    --------
    >>> frame, f = sw.Frame(3, 63, 4), sw.Harmonics.random(3, 63, rng=0).astype(np.float32)
    >>> with sw.single_precision():
    ...     back = frame.inverse(frame.forward(f))
    >>> bool((back - f).norm() < 1e-6 * f.norm())
    True
    """
    with allowing_single(True), contextlib.ExitStack() as stack:
        for follower in FOLLOWERS:
            stack.enter_context(follower())
        yield
