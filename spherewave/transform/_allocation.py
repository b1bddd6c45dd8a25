"""Aligned arrays, and work arrays that are used again."""

from collections import deque
from collections.abc import Hashable

import numpy as np
from numpy.typing import DTypeLike

from spherewave._limits import require_memory
from spherewave._tuning import INHERITED_BYTES
from spherewave._types import Array

CACHE_LINE = 64  # bytes

_inheritance: deque[dict[Hashable, Array]] = deque(maxlen=1)


def aligned_empty(size: int, dtype: DTypeLike = float, *, anchor: int = 0) -> Array:
    """A flat array whose element `anchor` starts a cache line."""
    itemsize = np.dtype(dtype).itemsize
    memory = np.empty(size * itemsize + CACHE_LINE, np.uint8)
    skip = -(memory.__array_interface__["data"][0] + anchor * itemsize) % CACHE_LINE
    return memory[skip : skip + size * itemsize].view(dtype)


class WorkArrays:
    """Flat arrays that are kept under their names, as fresh memory is slow to touch."""

    def __init__(self, memory: dict[Hashable, Array] | None = None) -> None:
        self._memory = memory or {}

    @classmethod
    def inherited(cls) -> "WorkArrays":
        """With what an earlier call has released, unless another has taken it."""
        try:
            return cls(_inheritance.pop())
        except IndexError:
            return cls()

    def get(
        self, name: Hashable, size: int, dtype: DTypeLike = float, *, d: int = 3, items: int = 1
    ) -> Array:
        """An array of this size; `d` and `items` are as for `require_memory`."""
        count = size * np.dtype(dtype).itemsize
        if name not in self._memory or self._memory[name].size < count:
            self._memory.pop(name, None)
            require_memory(
                count, "a work array", "Lower lmax or the directionality.", d=d, items=items
            )
            self._memory[name] = aligned_empty(count, np.uint8)
        return self._memory[name][:count].view(dtype)

    def release(self) -> None:
        """Hand the arrays on, if they are small. None may be in use any more."""
        memory, self._memory = self._memory, {}
        if sum(array.size for array in memory.values()) <= INHERITED_BYTES:
            _inheritance.append(memory)
