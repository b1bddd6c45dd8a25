"""The same frame on S^2 from ducc0's spin transforms: the fastest way we know without ours.

For real signals in healpy's layout, the default window and dilation 2. Everything that does not
depend on the signal is done when it is built.
"""

import math

import ducc0
import numpy as np

import spherewave as sw


class Yardstick:
    def __init__(self, lmax, K, threads=1):
        self.lmax = lmax
        self.bands = [
            Band(j, s, lmax, K, threads) for j, s in sw.Frame(3, lmax, K).scales.items() if j
        ]

    def forward(self, alm):
        mean = np.full((1, 1, 1), alm[0].real / math.sqrt(4 * math.pi))
        return [mean, *(band.forward(alm) for band in self.bands)]

    def inverse(self, arrays):
        alm = np.zeros((self.lmax + 1) * (self.lmax + 2) // 2, complex)
        alm[0] = arrays[0].item() * math.sqrt(4 * math.pi)
        for band, values in zip(self.bands, arrays[1:], strict=True):
            band.add_inverse(values, alm)
        return alm


class Band:
    def __init__(self, j, scale, lmax, K, threads):
        count, *self.shape = scale.shape
        m, n = np.triu_indices(scale.degree + 1)
        self.taken = slice(None) if scale.degree == lmax else m * (2 * lmax + 1 - m) // 2 + n
        degrees = np.arange(scale.degree + 1)
        window, tops = sw.Window().kappa(degrees / 2 ** (j - 1)), np.minimum(degrees, K)
        self.spins = {}
        for k in range(tops[-1] + 1):
            squares = [math.comb(t, (t + k) // 2) / 2**t * ((t + k) % 2 == 0) for t in range(K + 1)]
            if (weights := window * np.sqrt(squares)[tops]).any():
                self.spins[k] = weights[n]
        turn = np.pi if len({k % 2 for k in self.spins}) == 1 else 2 * np.pi
        gamma, columns = turn * np.arange(count) / count, []
        for k in self.spins:
            wave = 2 * (-1) ** (k // 2 + k + 1) * np.exp(1j * k * gamma)
            columns += [wave.real, wave.imag] if k else [np.ones(count)]
        self.mix = np.column_stack(columns) / math.sqrt(count)
        roots = np.sqrt(scale.grid.weights[:, 0])
        self.options = {
            "lmax": scale.degree,
            "geometry": "GL",
            "ringfactor": roots,
            "nthreads": threads,
        }

    def components(self, maps):
        pieces = np.split(maps, np.cumsum([1 + (k > 0) for k in self.spins])[:-1])
        for (k, weights), piece in zip(self.spins.items(), pieces, strict=True):
            yield weights, {"map": piece, "spin": k, "mode": "GRAD_ONLY" if k else "STANDARD"}

    def mixed(self, matrix, maps):
        if matrix.size == 1:
            return maps
        return (matrix @ maps.reshape(len(maps), -1)).reshape(-1, *self.shape)

    def forward(self, alm):
        maps, alm = np.empty((self.mix.shape[1], *self.shape)), alm[self.taken]
        for weights, component in self.components(maps):
            ducc0.sht.synthesis_2d(alm=(weights * alm)[None], **component, **self.options)
        return self.mixed(self.mix, maps)

    def add_inverse(self, values, alm):
        total = 0
        for weights, component in self.components(self.mixed(self.mix.T, values)):
            part = ducc0.sht.adjoint_synthesis_2d(**component, **self.options)[0]
            part *= weights
            part += total
            total = part
        total *= 4 * np.pi
        alm[self.taken] += total
