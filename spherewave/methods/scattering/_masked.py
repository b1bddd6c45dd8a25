"""The statistics of a stationary field, from the part of the sphere that is known.

Each is a mean over the sphere, which here runs over the places where a wavelet of its scale or band
stays clear of the holes. Before the second layer, an envelope fades into its own mean inside the
holes: a step there would outweigh its fluctuations in all the coarser bands.
"""

from collections import defaultdict

import numpy as np

from spherewave._types import Array
from spherewave._warnings import warn
from spherewave.frames._level import Level
from spherewave.grids._observation import Observation
from spherewave.grids._sampling import Sampling
from spherewave.methods._footprints import Averages, footprint
from spherewave.methods._maps import map_index
from spherewave.methods.noise._noisy import Noisy
from spherewave.methods.scattering._network import Network
from spherewave.transform import _layout, _parts
from spherewave.transform._blas import serial_blas
from spherewave.transform._filters import Filter
from spherewave.transform._threads import Team

# Shares of a wavelet's energy in the holes: up to which it is clear, and at which it has faded.
CLEAR, FADED = 0.05, 0.5
# A scale fits if the rims leave this share of the known area clear, as they bias what is next to
# them, and if that holds so many independent wavelets, or else this share of the sphere.
ENOUGH_SHARE, ENOUGH_WAVELETS = 0.5, 20


def between_holes(
    network: Network, data: Array, holes: Noisy, joint: bool, team: Team
) -> tuple[Array, Array]:
    """The statistics and the means of inpainted samples (samples, fields, size)."""
    sampling, known, batch = holes.sampling, holes.known, holes.f.batch
    assert sampling is not None and known is not None
    if joint:
        known, batch = np.asarray(known.all(len(batch) - 1)), batch[:-1]
    sharing = defaultdict(list)
    for number, index in enumerate(np.ndindex(batch)):
        sharing[map_index(known, index)].append(number)
    values, means = np.empty((len(data), network.count)), data[..., 0].real.copy()
    for where, numbers in sharing.items():
        if known[where].all():
            values[numbers] = network.statistics(data[numbers], team)
            continue
        mask = Mask(network, sampling, known[where], team)
        for number in numbers:
            values[number] = mask.statistics(data[number], team)
            if not holes.spin:  # E and B have no mean
                means[number] = mask.means(data[number], team)
    if np.isnan(values).all(-1).any():
        warn(
            "no scale fits between the holes of a map, so all its statistics are NaN; raise lmax, "
            "or inpaint the smallest holes and count them as known"
        )
    return values, means


class Mask:
    """One map of known samples, as each scale and band of a network sees it."""

    def __init__(self, network: Network, sampling: Sampling, known: Array, team: Team) -> None:
        self.network, self.seen = network, Observation(sampling, network.lmax, 0, known[None, None])
        # The samples' sum of a fine wavelet's square is not quite its energy.
        maps = Averages(sampling, np.stack([~known, np.ones_like(known)]), network.lmax, team)
        self.gain: dict[int, Array] = {}  # which makes up for the energy in the holes, by node
        self.kept: dict[int, Array] = {}  # of an envelope's fluctuations, at each node
        self.weights: dict[int, Array] = {}  # of a mean over the clear nodes, for scales that fit
        for j, level in network.levels.items():
            missing, whole = maps.under(footprint(level.psi), level.sampling.nodes(), team)
            share = np.divide(missing, whole, out=np.ones_like(whole), where=whole > 0)
            self.kept[j] = np.clip((FADED - share) / (FADED - CLEAR), 0, 1).ravel()
            self.gain[j] = (1 - np.minimum(share, FADED).ravel()) ** -0.5
            areas = (level.sampling.weights() * (share <= CLEAR)).ravel()
            least = min(ENOUGH_WAVELETS / _wavelet_count(level), ENOUGH_SHARE)
            if areas.sum() >= max(least, ENOUGH_SHARE * self.seen.weights.sum()):
                self.weights[j] = areas / areas.sum()

    def means(self, data: Array, team: Team) -> Array:
        """Of one sample's fields, over the known samples."""
        values = self.seen.forward(_parts.unpaired(data), _parts.REAL, team) * self.seen.weights
        return values.reshape(len(data), -1).sum(1) / (self.seen.weights.sum() or np.nan)

    def statistics(self, data: Array, team: Team) -> Array:
        """The network's vector for one sample (fields, size), with NaN for what does not fit."""
        network, items = self.network, _parts.unpaired(data)
        rows, values = network.rows(1), np.full(network.count, np.nan)
        rows[:, 0] = data
        S1 = values[: network.fields * len(network.scales)].reshape(network.fields, -1)
        for j, envelope in network.envelopes.items():
            if j not in self.weights:
                rows[:, network.kinds[j]] = 0
                continue
            scalar, pair = envelope.modes(items, envelope.scratch(len(items), team), team)
            scalar *= self.gain[j]
            mean = np.einsum("ikp,p->ik", scalar, self.weights[j])
            S1[:, network.scales.index(j)] = mean[:, 0]
            scalar -= mean[..., None]
            scalar *= self.kept[j]
            pair *= self.gain[j] * self.kept[j]
            network.store(rows, j, envelope.expand((scalar, pair), team))
        for i, band in network.bands.items():
            if i in self.weights:
                size = _layout.size(3, network.levels[i].degree)
                covariance = self._covariance(i, _parts.unpaired(rows)[band.stored, :, :size], team)
                lost = np.isin(band.stored, self._lost_rows())
                covariance[lost] = covariance[:, lost] = np.nan
                values[band.entries] = covariance[np.triu_indices(len(covariance))]
        return values

    def _lost_rows(self) -> Array:
        """The places in the store of the envelopes that do not fit."""
        places = np.arange(self.network.row_count).reshape(-1, self.network.fields)
        lost = [places[kinds] for j, kinds in self.network.kinds.items() if j not in self.weights]
        return np.array(lost, int)

    def _covariance(self, i: int, rows: Array, team: Team) -> Array:
        """The rows' products in a band, on its own grid: with no holes, the spectra's sum."""
        level = self.network.levels[i]
        window = Filter.zonal(3, level.psi.band * (np.arange(level.degree + 1) > 0))
        maps = level.sampling.filtered(window, rows, _parts.REAL, team).reshape(len(rows), -1)
        maps *= self.gain[i] * np.sqrt(self.weights[i])
        with serial_blas():
            return maps @ maps.T


def _wavelet_count(level: Level) -> float:
    """About how many wavelets of a scale are independent on the whole sphere."""
    band = level.psi.band / (level.psi.band.max() or 1)
    return max(float(_layout.dimensions(3, level.degree) @ band**2), 1)
