"""What a grid's `expand` knew of a function, and its coefficients do not show.

Each operation hands on only what stays true. Pickles keep the record; stores do not.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from spherewave._types import Array


@dataclass(frozen=True, eq=False)
class Origin:
    """With a spin, the batch's last axis is E and B, and the fill there is each component's.

    `holes` (*batch) counts the missing samples, and `constant` took their place, or is NaN where
    they were inpainted; if none were missing, the zeros count. The samples were then expanded with
    `options`, (lmax, iterations). Those are None unless the function is just their result.
    """

    spin: int | str = 0
    options: tuple[int, int | None] | None = None
    holes: Array = field(default_factory=lambda: np.zeros(()))
    constant: Array = field(default_factory=lambda: np.zeros(()))

    def altered(self) -> "Origin":
        return Origin(self.spin)

    def times(self, factor: Array) -> "Origin":
        """For the product with factors that broadcast against the batch."""
        if not self.options or (self.spin and factor.ndim and np.diff(factor).any()):
            return self.altered()
        holes, constant = np.broadcast_arrays(self.holes, self.constant * factor)
        return replace(self, holes=holes, constant=constant)

    def selected(self, items: Array) -> "Origin":
        """For these flat items of the batch. E or B alone is a scalar, and of no samples."""
        if self.spin and not _are_pairs(items):
            return Origin()
        if not self.options:
            return self
        return replace(self, holes=self.holes.take(items), constant=self.constant.take(items))

    @classmethod
    def stacked(cls, origins: Sequence["Origin"]) -> "Origin":
        first = origins[0]
        if any(each.spin != first.spin for each in origins):
            return cls()
        if not first.options or any(each.options != first.options for each in origins):
            return first.altered()
        holes, constant = zip(*((each.holes, each.constant) for each in origins), strict=True)
        return replace(first, holes=np.array(holes), constant=np.array(constant))


def _are_pairs(items: Array) -> bool:
    return items.shape[-1:] == (2,) and bool((items == items[..., :1] // 2 * 2 + (0, 1)).all())
