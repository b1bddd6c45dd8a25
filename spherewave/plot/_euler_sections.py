"""A function of rotations at constant phi2, without a sum for each pixel."""

import numpy as np

from spherewave._types import Array
from spherewave.harmonics._harmonics import Harmonics, items_of
from spherewave.methods.textures._symmetry import times_on_the_right
from spherewave.plot._panels import on_spheres
from spherewave.transform import _gegenbauer, _layout

# It takes the quaternion of Rz(phi1) Rx(Phi) to (cos a, sin a, sin b, cos b) / sqrt(2), where
# a = (Phi - phi1) / 2 and b = (phi1 + Phi) / 2.
TO_TORUS = np.array([[1, 0, 1, 0], [0, 1, 0, -1], [0, 1, 0, 1], [1, 0, -1, 0]]) / np.sqrt(2)
STEPS = 180  # over a turn of phi1; or a multiple, where the function is finer


def section(f: Harmonics, phi2: float, depth: int) -> Array:
    """Values (Phi, phi1) at equal steps from 0 to `depth` and to 360 degrees, with both ends.

    The section is a torus in S^3. Once `f` is turned, each b is a ring, along which a is the
    longitude, so one FFT gives all its values.
    """
    from scipy.spatial.transform import Rotation

    steps = STEPS * (1 + f.lmax // STEPS)
    down, across = np.ogrid[: steps * depth // 360 + 1, : steps + 1]
    b = np.arange(down.max() + steps + 1) * np.pi / steps
    turned = f.rotate(TO_TORUS @ times_on_the_right(Rotation.from_euler("z", -phi2)))
    spheres = items_of(on_spheres(turned, np.arccos(np.cos(b) / np.sqrt(2))))[:, 0]
    radius, starts = np.sqrt(1 + np.sin(b) ** 2), _layout.starts(3, f.lmax)
    modes = np.empty((len(b), f.lmax + 1), complex)
    for m in range(f.lmax + 1):
        polar = _gegenbauer.functions(0.5, m, range(f.lmax + 1 - m), np.sin(b) / radius, 1 / radius)
        modes[:, m] = np.einsum("kb,bk->b", polar, spheres[:, starts[m:-1] + m])
    rings = np.fft.irfft(modes, 2 * steps, norm="forward")
    return rings[down + across, down - across]
