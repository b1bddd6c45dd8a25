"""What the command for densities says and draws of crystal orientations."""

from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import spherewave as sw
from spherewave.cli import _common
from spherewave.io.tables._phases import why_no_symmetry
from spherewave.io.tables._points import Reading
from spherewave.methods.textures._point_groups import LaueClass, laue_class

X, Y, Z = (1, 0, 0), (0, 1, 0), (0, 0, 1)
BASAL, PRISM_I, PRISM_II = "{0001}", r"{10$\bar{1}$0}", r"{11$\bar{2}$0}"
# Planes whose normals need no lattice constants, by crystal system.
POLES = {
    "cubic": {"{100}": X, "{110}": (1, 1, 0), "{111}": (1, 1, 1)},
    "tetragonal": {"{001}": Z, "{100}": X, "{110}": (1, 1, 0)},
    "orthorhombic": {"{100}": X, "{010}": Y, "{001}": Z},
}
# On hexagonal axes, by the axis along x. An axis a is normal to {11-20}, and a* to {10-10}.
HEXAGONAL_POLES = {
    "a": {BASAL: Z, PRISM_I: Y, PRISM_II: X},
    "a*": {BASAL: Z, PRISM_I: X, PRISM_II: Y},
    None: {BASAL: Z, "crystal x": X, "crystal y": Y},
}
CARTESIAN_POLES = {"crystal x": X, "crystal y": Y, "crystal z": Z}
SPECIMEN_AXES = {"specimen X": X, "specimen Y": Y, "specimen Z": Z}


@dataclass(frozen=True)
class Crystal:
    """The symmetry to apply, and the axis that lies along x in a hexagonal cell, if known."""

    symmetry: LaueClass | None
    x_axis: str | None = None

    @property
    def is_hexagonal(self) -> bool:
        return self.symmetry is not None and self.symmetry.system in ("hexagonal", "trigonal")

    def poles(self) -> dict[str, tuple[int, int, int]]:
        if self.is_hexagonal:
            return HEXAGONAL_POLES[self.x_axis]
        return POLES.get(self.symmetry.system if self.symmetry else "", CARTESIAN_POLES)


def asked_group(args: Namespace, option: str) -> LaueClass | None:
    name = getattr(args, option)
    return None if name is None or name.strip().lower() == "none" else laue_class(name, option)


def choose_crystal(reading: Reading, args: Namespace) -> Crystal:
    """Take the option's symmetry or else the file's, and say which, and what is pooled."""
    table, phases = reading.table, reading.phases()
    if len(phases) > 1:
        listed = ", ".join(phase.title(number) for number, phase in phases.items())
        print(f"pooling {len(phases)} phases: {listed}; --phase chooses one")
    if args.symmetry is not None:
        symmetry, source = asked_group(args, "symmetry"), "--symmetry"
    else:
        symmetry, source = laue_class(table.symmetry) if table.symmetry else None, "the file"
    if symmetry:
        print(f"crystal symmetry {symmetry.name} ({symmetry.axes}), from {source}")
    elif args.symmetry is not None:
        print("no crystal symmetry is applied, as --symmetry asks")
    else:
        reason = why_no_symmetry(list(phases.values()), in_command=True)
        print(f"no crystal symmetry is applied: {reason}")
    x_axes = {phase.x_axis for phase in phases.values()}
    crystal = Crystal(symmetry, x_axes.pop() if len(x_axes) == 1 else None)
    if crystal.is_hexagonal and crystal.x_axis:
        print(f"the crystal's x is taken to be along {crystal.x_axis}, as is usual in this format")
    return crystal


def draw_texture(f: sw.Harmonics, crystal: Crystal, path: Path, args: Namespace) -> None:
    """Pole figures above, and sections below."""
    figure = _common.new_figure(10, 9)
    above, below = figure.subfigures(2, height_ratios=(3.3, 5.5))
    poles = SPECIMEN_AXES if args.inverse else crystal.poles()
    directions, labels = np.array([*poles.values()]), list(poles)
    sw.plot.pole_figures(f, directions, inverse=args.inverse, labels=labels, ax=above.subplots())
    phi2 = np.radians(np.concatenate(args.phi2)) if args.phi2 else None
    sw.plot.sections(f, phi2=phi2, ax=below.subplots())
    symmetry = f"symmetry {crystal.symmetry.name}" if crystal.symmetry else "no symmetry"
    if specimen := asked_group(args, "specimen"):
        symmetry += f", specimen {specimen.name}"
    _common.add_title(figure, f"{args.file.name}: {symmetry}, texture index {f.norm() ** 2:.3g}")
    _common.save_figure(figure, path)
