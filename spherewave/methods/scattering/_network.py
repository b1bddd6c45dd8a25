"""The scattering transform in arrays, with its gradient.

A *sample* is one or more fields whose statistics are joint. Data is (samples, fields, size). The
statistics of a sample are one vector: S1 by field and scale, then each band's upper triangle.

The second layer of wavelets and the covariance after it come to a sum of cross-spectra,

    covariance_i[a, b] = sum over n > 0 of  window_i(n)^2 <row_a, row_b>_n,

of the rows f, and E0, E2, B2 of each scale j >= i. They are stored as (samples, kinds, fields,
size), f first and then from fine to coarse, so those that reach a degree are the first ones.
"""

import itertools
import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from spherewave._limits import require_memory
from spherewave._tuning import GROUP_BYTES
from spherewave._types import Array
from spherewave.frames._bank import bank_of
from spherewave.frames._frame import Frame
from spherewave.methods.scattering._envelope import ROWS, Envelope
from spherewave.transform import _layout, _parts
from spherewave.transform._blas import serial_blas
from spherewave.transform._threads import Team, split


@dataclass(frozen=True, eq=False)
class Band:
    """Its rows in the order that users see: each one's field, name and place in the store."""

    fields: Array
    names: list[str]
    stored: Array
    entries: slice  # of the statistics

    def labelled(self, labels: list[str]) -> tuple[str, ...]:
        """The names, each after its field's label."""
        return tuple(labels[k] + name for k, name in zip(self.fields, self.names, strict=True))


@dataclass(frozen=True, eq=False)
class Tape:
    """What the gradient needs of a forward pass, and uses up."""

    rows: Array
    responses: dict[int, Array]


class Network:
    """The scales and bands for one degree, directionality and number of joint fields."""

    def __init__(self, lmax: int, K: int, fields: int) -> None:
        self.lmax, self.K, self.fields, self.size = lmax, K, fields, _layout.size(3, lmax)
        coarsest = (K - 1).bit_length() + 1  # so that no directional scale has a degree below K
        self.levels, others = (
            bank_of(Frame(3, lmax, k, coarsest=coarsest)).levels for k in (K, K - 1)
        )
        self.scales = list(self.levels)[1:]
        if not self.scales:
            raise ValueError(
                f"lmax {lmax} is too low for any directional scale: directionality {K} needs "
                f"lmax {2 ** (coarsest - 1) + 1} or more"
            )
        self.envelopes = {j: Envelope(self.levels[j], others[j]) for j in reversed(self.scales)}
        self.kinds = {j: slice(1 + 3 * k, 4 + 3 * k) for k, j in enumerate(self.envelopes)}
        self.row_count = fields * (1 + 3 * len(self.scales))
        windows = [_layout.resize(level.psi.band, lmax + 1) for level in self.levels.values()]
        self.windows = np.array(windows) * (np.arange(lmax + 1) > 0)
        self.bands: dict[int, Band] = {}
        self.count = fields * len(self.scales)
        for i in self.levels:
            self.bands[i] = self._band(i, self.count)
            self.count = self.bands[i].entries.stop
        triangles = [
            (np.full(len(a), k), band.stored[a], band.stored[b])
            for k, band in enumerate(self.bands.values())
            for a, b in [np.triu_indices(len(band.stored))]
        ]
        # For each covariance in the statistics: its band's number, and its two stored rows.
        self.places = tuple(np.concatenate(triangles, 1))

    def _band(self, i: int, start: int) -> Band:
        kinds = {"f": 0} | {
            f"{name}_{j}": self.kinds[j].start + k
            for j in self.scales
            if j >= i
            for k, name in enumerate(ROWS)
        }
        fields = np.repeat(np.arange(self.fields), len(kinds))
        stored = self.fields * np.tile(list(kinds.values()), self.fields) + fields
        entries = slice(start, start + math.comb(len(stored) + 1, 2))
        return Band(fields, list(kinds) * self.fields, stored, entries)

    def work(self, samples: int) -> int:
        """The values that a forward pass counts as progress."""
        shapes = (envelope.shape for envelope in self.envelopes.values())
        return samples * self.fields * sum((outputs + 3) * points for outputs, points in shapes)

    def rows(self, samples: int) -> Array:
        """Room for the rows. A scale's are never touched above its degree."""
        require_memory(16.0 * samples * self.row_count * self.size, "the envelopes' harmonics")
        return np.empty((samples, self.row_count // self.fields, self.fields, self.size), complex)

    def tape(self, samples: int) -> Tape:
        """Room for a forward pass that a gradient will follow."""
        shapes = {j: (samples * self.fields, *each.shape) for j, each in self.envelopes.items()}
        require_memory(8.0 * sum(map(math.prod, shapes.values())), "the scattering's gradient")
        return Tape(self.rows(samples), {j: np.empty(shape) for j, shape in shapes.items()})

    def store(self, rows: Array, j: int, expanded: Array) -> None:
        """Put in what the envelope of a scale has expanded."""
        by_sample = expanded.reshape(len(rows), self.fields, *expanded.shape[1:])
        rows[:, self.kinds[j], :, : expanded.shape[-1]] = by_sample.swapaxes(1, 2)

    def statistics(self, data: Array, team: Team) -> Array:
        """As `forward`, a few samples at a time, so that work arrays do not grow with a batch."""
        values = np.empty((len(data), self.count))
        each = 8 * self.fields * math.prod(self.envelopes[self.scales[-1]].shape)
        for run in split(len(data), GROUP_BYTES // each):
            values[run.start : run.stop] = self.forward(data[run.start : run.stop], team)
        return values

    def forward(self, data: Array, team: Team, tape: Tape | None = None) -> Array:
        """The statistics (samples, count)."""
        items = _parts.unpaired(data)
        rows = tape.rows if tape else self.rows(len(data))
        rows[:, 0] = data
        for j, envelope in self.envelopes.items():
            responses = tape.responses[j] if tape else envelope.scratch(len(items), team)
            self.store(rows, j, envelope.expand(envelope.modes(items, responses, team), team))
        means = self._means(rows).reshape(len(data), -1)
        covariances = np.einsum("in,n...->i...", self.windows**2, self._cross_spectra(rows))
        band, a, b = self.places
        return np.concatenate([means, covariances[band, :, a, b].T], 1)

    def adjoint(self, gradient: Array, tape: Tape, team: Team) -> Array:
        """From a gradient by the statistics to that by the data, in the functions' own product."""
        samples, (band, a, b) = len(gradient), self.places
        by_mean, by_covariance = np.split(gradient, [self.fields * len(self.scales)], 1)
        by_band = np.zeros((len(self.bands), samples, self.row_count, self.row_count))
        by_band[band, :, a, b] = by_covariance.T
        by_band[band, :, b, a] += by_covariance.T
        rows = tape.rows
        self._cross_spectra_adjoint(np.einsum("in,i...->n...", self.windows**2, by_band), rows)
        self._means(rows)[...] = by_mean.reshape(samples, self.fields, -1)
        data = rows[:, 0].copy()
        for j, envelope in self.envelopes.items():
            own = rows[:, self.kinds[j], :, : envelope.size].swapaxes(1, 2)
            own = own.reshape(-1, len(ROWS), envelope.size)
            envelope.adjoint(own, tape.responses[j], _parts.unpaired(data), team)
        return data

    def _means(self, rows: Array) -> Array:
        """A view of degree 0 of each E0, which is S1: (samples, fields, rising scales)."""
        return rows[:, -3:0:-3, :, 0].real.swapaxes(1, 2)

    def _by_degree(self, rows: Array) -> list[Array]:
        """For each degree, a view (samples, rows that reach it, real numbers)."""
        numbers = rows.reshape(len(rows), self.row_count, -1).view(float)
        degrees = [self.levels[j].degree for j in self.scales]
        finer = len(degrees) - np.searchsorted(degrees, np.arange(self.lmax + 1))
        counts, starts = self.fields * (1 + 3 * finer), 2 * _layout.starts(3, self.lmax)
        runs = zip(counts.tolist(), itertools.pairwise(starts.tolist()), strict=True)
        return [numbers[:, :count, first:stop] for count, (first, stop) in runs]

    def _cross_spectra(self, rows: Array) -> Array:
        """(degrees, samples, rows, rows). Each order counts twice, but for the first, m = 0."""
        spectra = np.zeros((self.lmax + 1, len(rows), self.row_count, self.row_count))
        zonal = np.zeros(spectra.shape[:-1])
        with serial_blas():
            for n, x in enumerate(self._by_degree(rows)):
                count = x.shape[1]
                np.matmul(x, x.swapaxes(1, 2), out=spectra[n, :, :count, :count])
                zonal[n, :, :count] = x[..., 0]
        return 2 * spectra - zonal[..., None] * zonal[..., None, :]

    def _cross_spectra_adjoint(self, gradient: Array, rows: Array) -> None:
        """Replace the rows by the gradient by them, from a symmetric one by the cross-spectra."""
        with serial_blas():
            for g, x in zip(gradient, self._by_degree(rows), strict=True):
                x[...] = g[:, : x.shape[1], : x.shape[1]] @ x


@lru_cache(8)
def network(lmax: int, K: int, fields: int) -> Network:
    return Network(lmax, K, fields)
