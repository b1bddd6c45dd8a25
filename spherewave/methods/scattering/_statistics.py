"""Scattering statistics in arrays, and their normalisation."""

from dataclasses import dataclass, replace

import numpy as np

from spherewave._cached import cached_property
from spherewave._types import Array, DType, is_single
from spherewave.methods.scattering._network import Network

# By whether the precision is single: the share of a field's norm that is only rounding.
ROUNDING = {True: 1e-7, False: 1e-13}


@dataclass(frozen=True, eq=False)
class Statistics:
    """The record that a `Scattering` holds, in double precision. `dtype` is the fields' own.

    After the batch of the samples, `values` has the network's vector, with NaN for what did not fit
    between the holes. `mean` is by field. `spectra` (degrees, fields, fields) starts a synthesis.
    """

    network: Network
    joint: bool
    dtype: DType
    values: Array
    mean: Array
    spectra: Array

    @property
    def batch(self) -> tuple[int, ...]:
        return self.values.shape[:-1]

    @property
    def own_axes(self) -> tuple[int, ...]:
        """What the fields of one sample add to the batch."""
        return (self.network.fields,) * self.joint

    @property
    def options(self) -> str:
        """All that decides which statistics there are."""
        fields = f", {self.network.fields} joint fields" * self.joint
        return f"lmax {self.network.lmax}, directionality {self.network.K}{fields}"

    def batch_with(self, batch: tuple[int, ...]) -> tuple[int, ...]:
        """As a reference, its batch broadcast against that of other samples."""
        try:
            return np.broadcast_shapes(batch, self.batch)
        except ValueError:
            raise ValueError(
                f"reference has the batch {self.batch}, which does not broadcast against {batch}"
            ) from None

    @property
    def S1(self) -> Array:
        """(*batch, fields, scales)."""
        shape = (self.network.fields, len(self.network.scales))
        return self.values[..., : shape[0] * shape[1]].reshape(self.batch + shape)

    def covariance(self, i: int) -> Array:
        band = self.network.bands[i]
        count = len(band.names)
        matrix, (a, b) = np.empty((*self.batch, count, count)), np.triu_indices(count)
        matrix[..., a, b] = matrix[..., b, a] = self.values[..., band.entries]
        return matrix

    @cached_property
    def factors(self) -> Array:
        """What normalises each value: 1 / S1, or 1 over the deviations of its two rows.

        It is 0 for a row that holds only rounding errors: those of the field's own type in all of
        the row's scale, or those of our double precision in the row.
        """
        roots = {i: np.sqrt(self.covariance(i).diagonal(0, -2, -1)) for i in self.network.bands}
        by_field = self.S1.shape[:-1]
        roots = {i: r.reshape(*by_field, r.shape[-1] // by_field[-1]) for i, r in roots.items()}
        squares = np.nansum([self.mean**2, *(root[..., 0] ** 2 for root in roots.values())], 0)
        norm = np.sqrt(squares)[..., None]
        is_empty = np.array([self._rounding(j) for j in self.network.scales]) * norm >= self.S1
        parts = [_inverse(self.S1, is_empty)]
        for i, root in roots.items():
            is_void = root <= ROUNDING[False] * norm
            is_void[..., :1] = root[..., :1] <= self._rounding(i) * norm
            is_void[..., 1:] |= np.repeat(is_empty, 3, -1)[..., 1 - root.shape[-1] :]
            inverse = _inverse(root, is_void)
            a, b = np.triu_indices(inverse.shape[-1])
            parts.append(inverse[..., a] * inverse[..., b])
        return np.concatenate(parts, -1)

    def _rounding(self, j: int) -> float:
        """Of the field's norm, in one scale. Where lmax cuts the window, it damps that too."""
        gain = float(self.network.levels[j].psi.band.max())
        return max(gain * ROUNDING[is_single(self.dtype)], ROUNDING[False])

    @property
    def powers(self) -> Array:
        """Each field's energy by degree, without its mean: (*batch, fields, degrees)."""
        powers = self.spectra.diagonal(0, -2, -1).swapaxes(-1, -2)
        return powers * (np.arange(self.network.lmax + 1) > 0)

    def averaged(self) -> "Statistics":
        """The mean over the batch; of each value, over the samples that have it."""
        axes, is_known = tuple(range(len(self.batch))), ~np.isnan(self.values)
        with np.errstate(invalid="ignore"):
            values = np.sum(self.values, axes, where=is_known) / is_known.sum(axes)
        return replace(
            self, values=values, mean=self.mean.mean(axes), spectra=self.spectra.mean(axes)
        )


def _inverse(sizes: Array, is_void: Array) -> Array:
    """1 over sizes (*batch, fields, rows), or 0, with the last two axes as one."""
    inverse = 1 / np.where(is_void & ~np.isnan(sizes), np.inf, sizes)
    return inverse.reshape(*sizes.shape[:-2], sizes.shape[-2] * sizes.shape[-1])
