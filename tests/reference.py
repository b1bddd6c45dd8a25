"""The paper's formulas, written out literally. Slow, and shares no code with the package."""

import itertools
import math
from functools import cache

import mpmath
import numpy as np
from scipy.special import eval_gegenbauer, expit, gamma, roots_gegenbauer


@cache
def index_set(d, n):
    if d == 3:
        return [(k,) for k in range(-n, n + 1)]
    return [(k, *rest) for k in range(n + 1) for rest in index_set(d - 1, k)]


def indices(d, lmax):
    return [(n, *k) for n in range(lmax + 1) for k in index_set(d, n)]


def dimension(d, n):
    return (2 * n + d - 2) * math.perm(n + d - 3, d - 3) // math.factorial(d - 2)


@cache
def normalisation(chain):
    d = len(chain) + 1
    square = mpmath.mpf(2) ** ((d - 4) * (d - 2)) / mpmath.gamma(d / 2)
    for j in range(d - 2):
        a, b = chain[j], abs(chain[j + 1])
        square *= mpmath.mpf(2) ** (2 * b - j) * mpmath.factorial(a - b) * (2 * a + d - j - 2)
        square *= mpmath.gamma((d - j - 2) / 2 + b) ** 2
        square /= mpmath.sqrt(mpmath.pi) * mpmath.gamma(a + b + d - j - 2)
    return mpmath.sqrt(square)


def evaluate(coefficients, x):
    """The sum of coefficients[n, *k] Y_k^{d,n}(x)."""
    x = np.asarray(x, float)
    d = x.shape[-1]

    @cache
    def polar(j, a, b):
        theta = np.arctan2(np.linalg.norm(x[..., : d - j - 1], axis=-1), x[..., d - j - 1])
        return eval_gegenbauer(a - b, (d - j - 2) / 2 + b, np.cos(theta)) * np.sin(theta) ** b

    @cache
    def wave(m):
        return np.exp(1j * m * np.arctan2(x[..., 1], x[..., 0]))

    total = np.zeros(x.shape[:-1], complex)
    for chain, value in coefficients.items():
        factors = [polar(j, chain[j], abs(chain[j + 1])) for j in range(d - 2)]
        total += value * float(normalisation(chain)) * math.prod(factors) * wave(chain[-1])
    return total


def precise_harmonic(chain, x):
    """Y at one point, in many digits."""
    with mpmath.workdps(60):
        x, d = [mpmath.mpf(float(t)) for t in x], len(x)
        value = normalisation.__wrapped__(tuple(chain)) * mpmath.expj(
            chain[-1] * mpmath.atan2(x[1], x[0])
        )
        for j in range(d - 2):
            a, b = chain[j], abs(chain[j + 1])
            theta = mpmath.atan2(mpmath.norm(x[: d - j - 1]), x[d - j - 1])
            value *= precise_gegenbauer(a - b, (d - j - 2) / 2 + b, mpmath.cos(theta))[-1]
            value *= mpmath.sin(theta) ** b
        return complex(value)


def precise_gegenbauer(degree, lam, t):
    values = [mpmath.mpf(1), 2 * lam * t]
    for n in range(1, degree):
        values.append((2 * (n + lam) * t * values[n] - (n + 2 * lam - 1) * values[n - 1]) / (n + 1))
    return values[: degree + 1]


def phi(t, dilation=2):
    s = min(max((dilation * t - 1) / (dilation - 1), 0), 1)
    return 1.0 - s if s in (0, 1) else math.cos(math.pi / 2 * expit(0.6 * (1 / (1 - s) - 1 / s)))


def kappa(t, dilation=2):
    if t > 1:
        return phi(t / dilation, dilation)
    s = (dilation * t - 1) / (dilation - 1)  # the root of 1 - phi^2, without cancellation
    return phi(1 - s * (dilation - 1) / dilation, dilation) if s > 0 else 0.0


def optimal_zeta(d, K, n):
    K = min(K, n)
    if d == 3:
        return {
            (k,): (-1) ** (abs(k) // 2) * math.sqrt(math.comb(K, (K - k) // 2) / 2**K)
            for k in range(-K, K + 1, 2)
        }
    lam = (d - 3) / 2
    zeta = {}
    for m in range(K % 2, K + 1, 2):
        square = gamma(lam) / gamma(2 * lam) * math.factorial(K) * (m + lam) * gamma(d + m - 3)
        square /= (
            2**K * math.factorial((K - m) // 2) * gamma(lam + (K + m) / 2 + 1) * math.factorial(m)
        )
        zeta[(m,) + (0,) * (d - 3)] = (-1) ** (m // 2) * math.sqrt(square)
    return zeta


def cut_zeta(d, zeta, n):
    kept = {k: z for k, z in zeta.items() if abs(k[0]) <= n and z} or {(0,) * (d - 2): 1}
    norm = math.sqrt(sum(abs(z) ** 2 for z in kept.values()))
    return {k: z / norm for k, z in kept.items()}


def wavelet(d, N, directionality, lmax=math.inf, dilation=2):
    """The coefficients of Psi_K^N; `directionality` is K or a dictionary of zeta."""
    coefficients = {}
    for n in range(1, min(math.ceil(N * dilation) - 1, lmax) + 1):
        if isinstance(directionality, dict):
            zeta = cut_zeta(d, directionality, n)
        else:
            zeta = optimal_zeta(d, directionality, n)
        for k, z in zeta.items():
            if weight := kappa(n / N, dilation):
                coefficients[n, *k] = math.sqrt(dimension(d, n)) * weight * z
    return coefficients


def scale_wavelet(d, j, directionality, lmax, dilation=2, coarsest=0):
    if j > coarsest:
        return wavelet(d, dilation ** (j - 1), directionality, lmax, dilation)
    weights = {n: phi(n / dilation**j, dilation) for n in range(lmax + 1)}
    return {(n,) + (0,) * (d - 2): math.sqrt(dimension(d, n)) * w for n, w in weights.items() if w}


def g_eta(angles):
    """R(phi) R(theta_2) ... R(theta_{d-1}) for the angles (theta_{d-1}, ..., theta_2, phi)."""
    d = len(angles) + 1
    g = np.eye(d)
    for i, t in enumerate(reversed(angles)):
        source, target = [(0, 1), (2, 0)][i] if i < 2 else (i + 1, i)
        plane = np.eye(d)
        plane[[source, target], [source, target]] = math.cos(t)
        plane[target, source], plane[source, target] = math.sin(t), -math.sin(t)
        g = g @ plane
    return g


def axes(d, lmax, longitudes):
    """Angles and weights of each axis of a Gauss grid."""
    rules = []
    for m in range(d, 2, -1):
        x, w = roots_gegenbauer(lmax + 1, (m - 2) / 2)
        rules.append((np.arccos(x[::-1]), w[::-1] / w.sum()))
    return [
        *rules,
        (2 * np.pi * np.arange(longitudes) / longitudes, np.full(longitudes, 1 / longitudes)),
    ]


@cache
def quadrature(d, lmax):
    """Points and weights that are exact to degree 2 lmax."""
    rules = axes(d, lmax, 2 * lmax + 1)
    points = [g_eta(angles)[:, -1] for angles in itertools.product(*(rule[0] for rule in rules))]
    weights = [math.prod(w) for w in itertools.product(*(rule[1] for rule in rules))]
    return np.array(points), np.array(weights)


def inner_products(f, psi, rotations):
    """<f, T(g) psi> for each g, by quadrature; both are dictionaries of coefficients."""
    d = rotations.shape[-1]
    x, w = quadrature(d, max(chain[0] for chain in [*f, *psi]))
    return evaluate(psi, x @ rotations).conj() @ (w * evaluate(f, x))


def embed(h):
    g = np.eye(len(h) + 1)
    g[:-1, :-1] = h
    return g


def random_function(d, lmax, rng, real=True):
    f = {chain: complex(*rng.normal(size=2)) for chain in indices(d, lmax)}
    if real:
        return {c: (z + f[(*c[:-1], -c[-1])].conjugate()) / 2 for c, z in f.items()}
    return f


def random_points(d, count, rng):
    x = rng.normal(size=(count, d))
    return x / np.linalg.norm(x, axis=1, keepdims=True)


def random_rotation(d, rng):
    q = np.linalg.qr(rng.normal(size=(d, d)))[0]
    q[:, 0] *= np.sign(np.linalg.det(q))
    return q
