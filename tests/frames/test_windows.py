import numpy as np
import pytest
from helpers import assert_close, assert_same
from scipy.integrate import quad

import spherewave as sw

WINDOWS = [
    *map(sw.Window, ["smooth", "s2let", "needlet", "cosine"]),
    *map(sw.Window.meyer, [0, 3, 9]),
]


@pytest.mark.parametrize("dilation", [1.2, 2, 5])
@pytest.mark.parametrize("window", WINDOWS, ids=repr)
def test_phi_and_kappa(window, dilation):
    t = np.linspace(0, 6, 1001)
    phi = window.phi(t, dilation)
    assert (phi[t <= 1 / dilation] == 1).all() and (phi[t >= 1] == 0).all()
    assert np.diff(phi).max() < 1e-15
    assert_close(
        window.kappa(t, dilation) ** 2, window.phi(t / dilation, dilation) ** 2 - phi**2, 1e-14
    )


@pytest.mark.parametrize("name", ["s2let", "needlet"])
def test_windows_that_are_integrals(name):
    def bump(t):
        u = (3 * t - 1) - 1
        return np.exp(-2 / (1 - u * u)) / t if name == "s2let" else np.exp(-1 / (1 - u * u))

    for t in (0.36, 0.6, 0.95):
        want = quad(bump, t, 1, epsabs=1e-14)[0] / quad(bump, 1 / 3, 1, epsabs=1e-14)[0]
        assert sw.Window(name).phi(t, 3) ** 2 == pytest.approx(want, abs=1e-12)


@pytest.mark.parametrize("q", [0, 1, 2, 5])
def test_meyer_windows_have_q_derivatives(q):
    near, nearer = sw.Window.meyer(q).kappa(0.5 + np.array([2e-5, 1e-5]))
    assert np.log2(near / nearer) == pytest.approx(q + 1, abs=1e-3)


@pytest.mark.parametrize(
    "phi", [lambda t: np.clip(2 - 2 * t, 0, 1), lambda t: 1.0 if t < 0.7 else 0.0]
)
def test_a_window_of_ones_own(phi):
    frame, f = sw.Frame(4, 9, 2, window=sw.Window(phi)), sw.Harmonics.random(4, 9, rng=0)
    assert_same(frame.inverse(frame.forward(f)), f)
    kappa = [phi(n / 8) ** 2 - phi(n / 4) ** 2 for n in range(10)]
    assert frame.forward(f, scales=[3]).norm() ** 2 == pytest.approx(f.spectrum() @ kappa)


@pytest.mark.parametrize(
    ("phi", "words"),
    [
        (lambda t: np.interp(t, [0.5, 0.6, 0.7, 1], [1, 0.2, 0.4, 0]), r"monotone.*phi\(0.60"),
        (lambda t: np.clip(1 - t, 0, 1), r"1 up to .*0.5"),
        (lambda t: np.clip(1.5 - t, 0, 1), r"0 from t = 1 on.*phi\(1\) = 0.5"),
        (lambda t: 0.5 * (t < 1), "start at 1"),
        (lambda t: np.sqrt(1 - t), "finite"),
    ],
)
def test_windows_that_give_no_tight_frame(phi, words):
    with pytest.raises(ValueError, match=words):
        sw.Frame(3, 8, window=phi)
