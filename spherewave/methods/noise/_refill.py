"""Inpainting, after the fact, the holes of a function that was expanded with a constant in them.

A constant leaves a step at each rim, and among scattered holes those steps are white noise as
strong as the signal. Inpainting needs only the harmonics of the known samples, and those follow
from the function once the constant is known. Nothing records the fill, so each is tried: the right
one takes the steps away, and a wrong one adds its own.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spherewave._types import Array, DType
from spherewave.grids._inpainting import continuation
from spherewave.grids._missing import NO_AREA
from spherewave.grids._observation import Observation
from spherewave.grids._sampling import Sampling
from spherewave.grids._spin import plain_filter
from spherewave.harmonics._harmonics import Harmonics, from_items, items_of
from spherewave.methods._maps import apparent_spin, map_index
from spherewave.transform import _layout, _parts
from spherewave.transform._threads import Team

# A constant that is only slightly wrong adds little roughness, but makes the fill of a large hole
# swell by orders of magnitude. So the variance counts too, to this power.
SWELL_POWER = 0.01


@dataclass(frozen=True, eq=False)
class Holes:
    """One map of known samples, for scalars or for the two components of a spin field."""

    sampling: Sampling
    known: Array
    spin: int

    @property
    def share(self) -> float:
        """The known part of the area."""
        return float(np.sum(self.sampling.weights() * self.known))

    def mean(self, values: Array) -> Array:
        """Over the whole sphere, of values (items, components, *shape); the axes stay."""
        return np.sum(self.sampling.weights() * values, tuple(range(2, values.ndim)), keepdims=True)

    def fill(self, values: Array, degree: int, team: Team) -> Array:
        """The smooth continuation, from values that up to this degree are 0 in the holes."""
        seen = Observation(self.sampling, degree, self.spin, self.known[None, None])
        offset = 0 if self.spin else self.mean(values) / self.share
        rest = values - offset * self.known
        return offset + continuation(seen, rest, team)

    def expand(self, values: Array, lmax: int, team: Team) -> Array:
        """Data (items, parts, size) from values (items, components, *shape)."""
        data = Observation(self.sampling, lmax, self.spin).expand(values, team)
        return _parts.unpaired(data) if self.spin else data


@dataclass(frozen=True, eq=False)
class Inpainted:
    """A function with smoothly filled holes, and the degree of each item's fill, (*batch)."""

    f: Harmonics
    known: Array
    degrees: Array


def fields_of(
    f: Harmonics, sampling: Sampling, known: Array
) -> Iterator[tuple[slice, tuple[int, ...], Holes]]:
    """Each scalar, or pair of E and B: its flat items, the index of its map, and its holes."""
    spin = apparent_spin(f)
    count = 2 if spin else 1
    for first, index in list(enumerate(np.ndindex(f.batch)))[::count]:
        where = map_index(known, index)
        holes = Holes(sampling, known[where], spin)
        if holes.share < NO_AREA:
            raise ValueError(
                f"known is False everywhere{f' for item {index}' if index else ''}; "
                "it must be True at the samples that were observed"
            )
        yield slice(first, first + count), where, holes


def inpainted(f: Harmonics, sampling: Sampling, known: Array, team: Team) -> Inpainted:
    """As if from ``missing="inpaint"``, whether it had that, "zero" or "mean"."""
    data, degrees = items_of(f).copy(), np.full(math.prod(f.batch), sampling.lmax)
    for items, _, holes in fields_of(f, sampling, known):
        if holes.known.all():
            continue
        for candidate in _refills(data[items].copy(), f.lmax, f.dtype, holes, team):
            if _roughness(f.d, f.lmax, candidate) < _roughness(f.d, f.lmax, data[items]):
                data[items], degrees[items] = candidate, f.lmax
    result = from_items(f.d, f.lmax, data, f.batch, f.dtype)
    return Inpainted(result, known, degrees.reshape(f.batch))


def _refills(data: Array, lmax: int, dtype: DType, holes: Holes, team: Team) -> Iterator[Array]:
    """One field's inpainted data if its holes held zero, and if they held the mean."""
    plain = plain_filter(holes.sampling.d, lmax, holes.spin)
    given = _parts.paired(data) if holes.spin else data
    values = holes.sampling.filtered(plain, given, np.result_type(dtype, float), team)
    for constant in (0, holes.mean(values)):
        fill = holes.fill(values - constant * ~holes.known, lmax, team)
        yield data + holes.expand((fill - constant) * ~holes.known, lmax, team)


def _roughness(d: int, lmax: int, data: Array) -> float:
    """The energy of the top eighth of the degrees, where a smooth fill has next to none."""
    energy = _layout.products(d, lmax, data, data)
    return float(energy[..., lmax - lmax // 8 :].sum() * energy[..., 1:].sum() ** SWELL_POWER)
