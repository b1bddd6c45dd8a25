import numpy as np

import spherewave as sw

from . import sizes


def random_points(d):
    x = np.random.default_rng(0).normal(size=(10**6, d))
    return x / np.linalg.norm(x, axis=1, keepdims=True)


class Wavelets:
    params = sizes((3, 32, 0), (3, 32, 4), (3, 256, 4), (3, 2048, 4), (3, 2048, 16), (8, 256, 4))
    param_names = ("d, N, K",)

    def setup(self, case):
        self.x = random_points(case[0])

    def time_million_points(self, case):
        sw.Wavelet(*case)(self.x)

    def peakmem_million_points(self, case):
        sw.Wavelet(*case)(self.x)


class Functions:
    params = sizes(31, 511, 2047)
    param_names = ("lmax",)

    def setup(self, lmax):
        self.x, self.f = random_points(3), sw.Harmonics.random(3, lmax, rng=0)

    def time_million_points(self, lmax):
        self.f(self.x)
