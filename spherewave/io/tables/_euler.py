"""Orientations from Bunge's Euler angles, and the choice of a phase."""

import numpy as np

from spherewave._types import Array
from spherewave.io._files import FormatError

# What rounding to two decimals can add to an angle in radians, with room to spare.
ROUNDING = 1e-2
LISTED_PHASES = 20


def quaternions(angles: Array) -> Array:
    """Rz(phi1) Rx(Phi) Rz(phi2) for radians (N, 3), scalar first and that not negative."""
    first, tilt, last = angles.T / 2
    q = np.empty((len(angles), 4))
    cos, sin, total, difference = np.cos(tilt), np.sin(tilt), first + last, first - last
    q[:, 0], q[:, 3] = cos * np.cos(total), cos * np.sin(total)
    q[:, 1], q[:, 2] = sin * np.cos(difference), sin * np.sin(difference)
    q *= np.copysign(1.0, q[:, :1])
    return q


def could_be_radians(values: Array) -> bool:
    largest = np.array([np.abs(column).max(initial=0) for column in values.T])
    return bool(largest.any() and (largest <= np.pi * np.array([2, 1, 2]) + ROUNDING).all())


def rows_of_phase(phases: Array, phase: int) -> Array:
    if not (chosen := phases == phase).any():
        listed = ", ".join(f"{each:g}" for each in np.unique(phases)[:LISTED_PHASES])
        raise FormatError(f"it has no phase {phase}; its phases are {listed}")
    return chosen
