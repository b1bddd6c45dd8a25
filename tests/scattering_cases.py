"""Stationary random fields on S^2, and the scattering statistics computed the long way."""

import numpy as np

import spherewave as sw


def red(lmax):
    """The weights of a spectrum with about the same energy in each of the finer octaves."""
    n = np.arange(lmax + 1)
    return (n > 1) / (n + 10)


def gaussian(lmax, rng, batch=()):
    """Of expected variance 1."""
    weights = red(lmax) / np.sqrt(red(lmax) ** 2 @ np.r_[1 : 2 * lmax + 2 : 2])
    return sw.Harmonics.random(3, lmax, batch=batch, rng=rng).filter(weights)


def lognormal(lmax, rng, batch=(), sigma=0.7):
    grid = sw.GaussGrid(3, 2 * lmax)
    return grid.expand(np.exp(sigma * grid.sample(gaussian(lmax, rng, batch))), lmax)


def skewness_and_kurtosis(f):
    grid = sw.GaussGrid(3, 2 * f.lmax)
    values = grid.sample(f.filter(np.arange(f.lmax + 1) > 0))
    variance, third, fourth = (np.sum(grid.weights * values**p, (-2, -1)) for p in (2, 3, 4))
    return np.array([third / variance**1.5, fourth / variance**2 - 3])


def literal(fields, K):
    """S1, each band's covariance and its rows' names, for a list of joint fields.

    The second layer is a real one: each row is filtered and sampled, and the maps are multiplied.
    """
    lmax, coarsest = fields[0].lmax, int(np.ceil(np.log2(K))) + 1
    even, odd = (sw.Frame(3, lmax, k, coarsest=coarsest) for k in (K, K - 1))
    angles, rows, S1 = np.linspace(0, np.pi, K + 2, endpoint=False), {}, []
    for k, f in enumerate(fields):
        rows[f"{k}:f"] = np.inf, f
        for j, scale in list(even.scales.items())[1:]:
            a, b = ([w.response(f, j, scale.grid, angle) for angle in angles] for w in (even, odd))
            envelope = np.hypot(a, b) / np.sqrt(2)
            second = np.sqrt(2) * np.mean(np.exp(2j * angles)[:, None, None] * envelope, 0)
            pair = scale.grid.expand([second.real, second.imag], spin=2)
            rows[f"{k}:E0_{j}"] = j, scale.grid.expand(envelope.mean(0))
            rows[f"{k}:E2_{j}"], rows[f"{k}:B2_{j}"] = (j, pair.select(0)), (j, pair.select(1))
            S1.append(np.sum(scale.grid.weights * envelope.mean(0)))
    covariances, names = {}, {}
    for i, scale in even.scales.items():
        names[i] = tuple(name for name, (j, _) in rows.items() if j >= i)
        maps = np.array([scale.grid.sample(rows[n][1].filter(scale.window)) for n in names[i]])
        maps = maps.reshape(len(maps), -1)
        covariances[i] = np.atleast_2d(np.cov(maps, aweights=scale.grid.weights.ravel(), ddof=0))
    return np.reshape(S1, (len(fields), -1)), covariances, names


def normalised(statistics, reference):
    """Of two results of `literal`."""
    entries = list((statistics[0] / reference[0]).ravel())
    for i, covariance in statistics[1].items():
        roots = np.sqrt(np.diag(reference[1][i]))
        for a, row in enumerate(covariance):
            entries += list(row[a:] / roots[a] / roots[a:])
    return np.array(entries)
