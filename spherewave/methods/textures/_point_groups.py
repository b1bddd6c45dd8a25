"""The rotations of crystals' Laue classes, by name or from the user."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from spherewave._types import Array

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

# Between quaternions that count as the same rotation: a few float32 roundings.
TOLERANCE = 1e-6
# Twice the icosahedral group, and far above any crystal's. The checks take its cube in time.
MOST_ROTATIONS = 120


@dataclass(frozen=True)
class LaueClass:
    """A Laue class in one setting, with the names of its point groups without their bars."""

    name: str
    system: str
    group: str  # as SciPy's `Rotation.create_group` calls it
    spellings: str
    axis: str = "Z"  # the main axis
    twofold: str = ""  # a twofold axis across it

    @property
    def axes(self) -> str:
        if self.system == "triclinic":
            return "no axis"
        if self.system == "cubic":
            return "cube axes along x, y and z"
        across = f", twofold axis along {self.twofold}" if self.twofold else ""
        return f"main axis along {self.axis.lower()}{across}"

    def rotations(self) -> Rotation:
        from scipy.spatial.transform import Rotation

        if not self.twofold:
            return Rotation.create_group(self.group, self.axis)
        half_turn = Rotation.from_euler(self.twofold, np.pi)
        about_z = Rotation.create_group(self.group)
        return Rotation.concatenate([about_z, about_z * half_turn])


LAUE_CLASSES = (
    LaueClass("-1", "triclinic", "C1", "1 c1 ci s2 triclinic"),
    LaueClass("2/m", "monoclinic", "C2", "2 m 2/m 112 11m 112/m c2 cs c1h c2h"),
    LaueClass("12/m1", "monoclinic", "C2", "121 1m1 12/m1", axis="Y"),
    LaueClass("2/m11", "monoclinic", "C2", "211 m11 2/m11", axis="X"),
    LaueClass(
        "mmm",
        "orthorhombic",
        "C2",
        "222 mm2 m2m 2mm mmm 2/mmm 2/m2/m2/m d2 c2v d2h orthorhombic",
        twofold="x",
    ),
    LaueClass("4/m", "tetragonal", "C4", "4 4/m c4 s4 c4h"),
    LaueClass(
        "4/mmm",
        "tetragonal",
        "C4",
        "422 4mm 42m 4m2 4/mmm 4/m2/m2/m d4 c4v d2d d4h tetragonal",
        twofold="x",
    ),
    LaueClass("-3", "trigonal", "C3", "3 c3 c3i s6"),
    LaueClass("-3m", "trigonal", "C3", "32 3m 32/m 321 3m1 32/m1 d3 c3v d3d", twofold="x"),
    LaueClass("-31m", "trigonal", "C3", "312 31m 312/m", twofold="y"),
    LaueClass("6/m", "hexagonal", "C6", "6 3/m 6/m c6 c3h c6h"),
    LaueClass(
        "6/mmm",
        "hexagonal",
        "C6",
        "622 6mm 6m2 62m 6/mmm 6/m2/m2/m d6 c6v d3h d6h hexagonal",
        twofold="x",
    ),
    LaueClass("m-3", "cubic", "T", "23 m3 2/m3 t th"),
    LaueClass("m-3m", "cubic", "O", "432 43m m3m 4/m32/m o td oh cubic"),
)
# A bar may be a hyphen, a minus sign, a macron, an overline or the word.
BARS_AND_BLANKS = re.compile(r"bar|[-\s_\u2212\u2013\u00af\u0304\u0305]")


def laue_class(name: str, argument: str = "symmetry") -> LaueClass:
    """The class of a point group's name. Inversion belongs to each, so bars make no difference."""
    plain = BARS_AND_BLANKS.sub("", name.lower())
    for each in LAUE_CLASSES:
        if plain in each.spellings.split():
            return each
    of_system = [each for each in LAUE_CLASSES if each.system == plain]
    names = ", ".join(repr(each.name) for each in of_system or LAUE_CLASSES)
    fault = "leaves the axes open" if of_system else "is no point group's name"
    raise ValueError(f"{argument} {name!r} {fault}; choose among the Laue classes {names}")


@dataclass(frozen=True, eq=False)
class Group:
    """A finite group of rotations."""

    rotations: Rotation
    products: Array  # [a, b] is the index of rotations[a] * rotations[b]


def as_group(symmetry: object, argument: str = "symmetry") -> Group:
    """The group of a name, or of a stack of rotations, which may hold some of them twice."""
    from scipy.spatial.transform import Rotation

    if isinstance(symmetry, str):
        symmetry = laue_class(symmetry, argument).rotations()
    if not isinstance(symmetry, Rotation):
        raise TypeError(
            f"{argument} must be a point group's name, such as 'm-3m' or 'mmm', or a SciPy "
            f"Rotation that holds the group; got {symmetry!r}"
        )
    q = symmetry.as_quat().reshape(-1, 4)
    if not 1 <= len(q) <= MOST_ROTATIONS:
        raise ValueError(
            f"{argument} must be a group of 1 to {MOST_ROTATIONS} rotations, got {len(q)}"
        )
    q = q[np.unique(_same(q, q).argmax(1))]
    rotations = Rotation.from_quat(q)
    matches = np.array([_same((each * rotations).as_quat(), q) for each in rotations])
    if not matches.any(-1).all():
        raise ValueError(
            f"{argument} must be a group, but some products of its {len(q)} rotations are not "
            f"among them to within {TOLERANCE:g}; pass all of the group, with the identity, or "
            "its name"
        )
    return Group(rotations, matches.argmax(-1))


def _same(a: Array, b: Array) -> Array:
    """Which quaternions of `a` (rows) are the same rotations as those of `b` (columns)."""
    signs = np.sign(a @ b.T)[..., None]
    return np.abs(a[:, None] - signs * b).max(-1) < TOLERANCE
