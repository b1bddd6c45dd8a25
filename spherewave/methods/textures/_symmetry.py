"""Crystal and specimen symmetry as a projection within each degree on S^3."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from spherewave._types import Array
from spherewave.harmonics._harmonics import Harmonics, from_items, items_of
from spherewave.methods.textures._point_groups import Group
from spherewave.transform import _layout
from spherewave.transform._angles import factorize
from spherewave.transform._rotation import THREADED, RealRotations
from spherewave.transform._threads import Team

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

INVERSION = np.diag([1.0, -1, -1, -1])  # q -> q^-1


def times_on_the_right(s: Rotation) -> Array:
    """The matrices (..., 4, 4) of q -> q s, for quaternions with the scalar first."""
    w, x, y, z = np.moveaxis(s.as_quat(scalar_first=True), -1, 0)
    rows = [[w, -x, -y, -z], [x, w, z, -y], [y, -z, w, x], [z, y, -x, w]]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def times_on_the_left(s: Rotation) -> Array:
    """The matrices of q -> s q, which is the inverse of q^-1 s^-1."""
    return INVERSION @ times_on_the_right(s.inv()) @ INVERSION


class Symmetry:
    """The maps q -> +-l q s, for each s of the crystal's group and l of the specimen's.

    `maps` holds their matrices, (order, 4, 4), each with one of its two signs.
    """

    def __init__(self, crystal: Group | None, specimen: Group | None) -> None:
        self.maps, self.stages = np.eye(4)[None], []
        for group, times in (crystal, times_on_the_right), (specimen, times_on_the_left):
            if group:
                # A turn's time grows with its angle, so take the sign, and the element of each
                # coset, that are nearest to the identity.
                maps = times(group.rotations)
                maps *= np.where(maps[:, :1, :1] < 0, -1, 1)
                self.maps = (self.maps[:, None] @ maps).reshape(-1, 4, 4)
                chain = _coset_chain(group.products, group.rotations.magnitude())
                self.stages += [factorize(maps[cosets].swapaxes(-1, -2)) for cosets in chain]

    def mean(self, f: Harmonics, workers: int | None) -> Harmonics:
        """The mean of one real function over the maps, with both signs.

        The mean over a group is that over a subgroup, followed by that over one element of each
        coset. Along a chain of subgroups, the cube's 24 rotations cost five.
        """
        data, starts = items_of(f), _layout.starts(4, f.lmax)
        result = np.zeros_like(data)
        result[..., 0] = data[..., 0]

        def one_degree(n: int, thread: int) -> None:
            rotate, place = RealRotations(_layout.chains(4, n)), slice(starts[n], starts[n + 1])
            x = _layout.to_real_basis(data[0, :, place], rotate.m)
            for factors in self.stages:
                count = len(factors[0])
                x = (x + rotate(np.repeat(x, count, 0), factors).sum(0)) / (count + 1)
            result[0, :, place] = _layout.from_real_basis(x, rotate.m)

        with Team(workers) as team:
            team.run(one_degree, range(2, f.lmax + 1, 2)[::-1], alone=data.size < THREADED)
        return from_items(4, f.lmax, result, (), f.dtype)


def _coset_chain(products: Array, angles: Array) -> list[list[int]]:
    """For each step up a chain of subgroups H, the r of least angle in each new coset r H."""
    elements = range(len(products))
    subgroup, chain = {a for a in elements if products[a, a] == a}, []
    while len(subgroup) < len(products):
        candidates = (_generated(products, subgroup | {a}) for a in elements if a not in subgroup)
        larger = min(candidates, key=len)
        cosets = {tuple(sorted(products[a, list(subgroup)])) for a in larger - subgroup}
        chain.append(sorted(min(coset, key=angles.__getitem__) for coset in cosets))
        subgroup = larger
    return chain


def _generated(products: Array, elements: set[int]) -> set[int]:
    closed = set(products[np.ix_(list(elements), list(elements))].ravel().tolist())
    return elements if closed == elements else _generated(products, closed)
