"""The field from which a synthesis starts.

Descent stops at the first field that has the statistics, so a Gaussian start leaves the tails too
light. The start is therefore a Gaussian field g of deviation 1, *bent* to (exp(a g) - 1) / a. The
bend a is found from the statistics alone: it makes the field's values go with its envelopes as
strongly as the target's do. For a Gaussian or any symmetric target it is about 0, which leaves g.
"""

import numpy as np
from scipy.special import exprel

from spherewave._types import Array
from spherewave.grids._gauss import GaussSampling
from spherewave.grids._observation import Observation
from spherewave.harmonics._harmonics import Harmonics, items_of
from spherewave.methods.scattering._network import Network
from spherewave.methods.scattering._statistics import Statistics
from spherewave.transform import _layout, _parts
from spherewave.transform._threads import Team

LARGEST_BEND = 1.5  # beyond it, a few peaks hold most of the energy
BISECTIONS = 5


def start(goal: Statistics, rng: np.random.Generator, team: Team) -> Array:
    """Data (fields, size) with the goal's energy at each degree, and no mean."""
    net = goal.network
    seen = Observation(GaussSampling(3, net.lmax), net.lmax)
    g = seen.forward(_parts.unpaired(_gaussian(goal, rng)), _parts.REAL, team)

    def bent(bends: Array) -> Array:
        values = g * exprel(bends.reshape(-1, 1, 1, 1) * g)
        return _coloured(_parts.real_part(seen.expand(values, team)), goal.powers)

    bends, weights = np.zeros(net.fields), _lean(net, goal.S1) * (goal.factors > 0)
    for k in range(1, BISECTIONS + 1):
        excess = np.nansum(weights * (net.forward(bent(bends)[None], team) - goal.values), -1)
        bends -= LARGEST_BEND / 2**k * np.sign(excess)
    return bent(bends)


def _lean(net: Network, S1: Array) -> Array:
    """Weights (fields, count) for the sum of S1_j covariance[f, E0_j] over all bands and scales.

    To first order, that is half the covariance of a field with its own squared envelopes.
    """
    weights, sizes = np.zeros((net.fields, net.count)), np.nan_to_num(S1)
    sizes /= sizes.max() or 1
    _, a, b = net.places
    for field, number in np.ndindex(S1.shape):
        row = net.kinds[net.scales[number]].start * net.fields + field
        weights[field, S1.size :][(a == field) & (b == row)] = sizes[field, number]
    return weights


def _gaussian(goal: Statistics, rng: np.random.Generator) -> Array:
    """Fields (fields, size) of deviation 1, with the goal's spectra and their correlations."""
    net, roots = goal.network, np.sqrt(goal.powers.T)
    sizes = roots[:, :, None] * roots[:, None]
    values, vectors = np.linalg.eigh(goal.spectra / np.where(sizes > 0, sizes, np.inf))
    mix = (vectors * np.sqrt(np.maximum(values, 0))[:, None]) @ vectors.swapaxes(1, 2)
    white = _parts.real_part(items_of(Harmonics.random(3, net.lmax, batch=net.fields, rng=rng)))
    mixed = np.einsum("abk,bk->ak", _layout.by_degree(3, np.moveaxis(mix, 0, -1)), white)
    total = goal.powers.sum(-1, keepdims=True)
    return _coloured(mixed, goal.powers / np.where(total > 0, total, 1))


def _coloured(data: Array, powers: Array) -> Array:
    """Fields (fields, size), with each degree scaled to this energy."""
    own = _layout.products(3, powers.shape[-1] - 1, data, data)
    return data * _layout.by_degree(3, np.sqrt(powers) / np.sqrt(np.where(own > 0, own, np.inf)))
