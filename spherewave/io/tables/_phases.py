"""The phases that the header of an EBSD scan declares."""

import contextlib
import re
from dataclasses import dataclass

from spherewave.io.tables._cells import number
from spherewave.methods.textures import _point_groups

# TSL's codes that are no point group's name; 20 and 21 have the twofold axis along b and a.
TSL_CODES = {"20": "121", "21": "211", "22": "222", "42": "422", "62": "622", "43": "432"}
# Oxford numbers them from 1.
LAUE_CLASSES = ("-1", "2/m", "mmm", "4/m", "4/mmm", "-3", "-3m", "6/m", "6/mmm", "m-3", "m-3m")
# Degrees within which an angle of the lattice counts as a right one.
RIGHT_ANGLE = 1e-2
HEXAGONAL_AXES = ("-3", "-3m", "-31m", "6/m", "6/mmm")

MONOCLINIC = "its twofold axis is not known to lie along z"
RHOMBOHEDRAL = "its cell is rhombohedral, so its threefold axis is not known to lie along z"
TURNED = "its twofold axes may lie 30 degrees from x"
# What follows the option's name. The command line needs no quotes.
REMEDIES = {
    MONOCLINIC: "'121' if it is along y, as b usually is, '211' for x, or '112' for z",
    RHOMBOHEDRAL: "'3', '321' or '312' if it does, with a twofold axis along none, x or y; or else "
    "the group's rotations to estimate_density",
    TURNED: "'312' if they are along a (as in quartz) and x is along a*, as is usual in this "
    "format, or '321' if one is along x",
}


@dataclass(frozen=True)
class Phase:
    """A phase. `caveat` says why its axes may not be those that the class's name stands for.

    `x_axis` is what the format lays along x in a cell on hexagonal axes, "a" or "a*".
    """

    name: str = ""
    laue_class: str | None = None
    caveat: str = ""
    x_axis: str | None = None

    def title(self, number: float) -> str:
        return f"phase {number:g} ({self.name})" if self.name else f"phase {number:g}"

    @property
    def symmetry(self) -> str | None:
        """The class, if its main axis is along z and a twofold axis, if any, along x."""
        return None if self.caveat else self.laue_class


def why_no_symmetry(phases: list[Phase], *, in_command: bool = False) -> str:
    """And what to pass, in Python or on the command line."""
    option = "--symmetry " if in_command else "symmetry="
    if len({(phase.laue_class, phase.caveat) for phase in phases}) > 1:
        classes = ", ".join(phase.laue_class or "not given" for phase in phases)
        remedy = "--phase" if in_command else "phase= to read_points"
        return f"the phases differ in it ({classes}); pass {remedy}"
    if phases and (caveat := phases[0].caveat):
        remedy = re.sub(r"'(\d+)'", r"\1", REMEDIES[caveat]) if in_command else REMEDIES[caveat]
        return f"the class is {phases[0].laue_class}, but {caveat}; pass {option}{remedy}"
    return f"the file gives none; pass {option.strip()}, such as m-3m or 6/mmm"


def ang_phases(header: str) -> dict[int, Phase]:
    """By number, from a header without its marks. A lone phase without a number is 1."""
    _, *parts = re.split(r"(?im)^[ \t]*phase[ \t:]+(\d{1,9})\b", header)
    blocks = dict(zip(map(int, parts[::2]), parts[1::2], strict=True))
    if not blocks and len(re.findall(r"(?im)^[ \t]*symmetry\b", header)) == 1:
        blocks = {1: header}
    return {index: _ang_phase(block) for index, block in blocks.items()}


def _ang_phase(block: str) -> Phase:
    def entry(key: str) -> str:
        found = re.search(rf"(?im)^[ \t]*{key}\b[ \t:]*(.*)", block)
        return " ".join(found[1].split()) if found else ""

    code, setting = entry("Symmetry"), None
    with contextlib.suppress(ValueError):
        setting = _point_groups.laue_class(TSL_CODES.get(code, code)).name
    laue_class = "2/m" if setting in ("12/m1", "2/m11") else setting
    right = _right_angles(entry("LatticeConstants").split()[3:])
    is_along_c = code == "2" or code.startswith("11") or right == [True, True, False]
    caveat = _caveat(laue_class, right, is_along_c=is_along_c and setting == "2/m")
    x_axis = "a" if _has_hexagonal_axes(laue_class, right) else None
    return Phase(entry("MaterialName") or entry("Formula"), laue_class, caveat, x_axis)


def ctf_phases(header: list[str]) -> dict[int, Phase]:
    """By number, from the lines after "Phases": lengths, angles, name and Laue group."""
    start = next((i for i, line in enumerate(header) if re.match(r"(?i)\s*phases\s", line)), None)
    declared = [] if start is None else [line for line in header[start + 1 :] if ";" in line]
    return {index: _ctf_phase(line) for index, line in enumerate(declared, 1)}


def _ctf_phase(line: str) -> Phase:
    _, angles, name, group, *_ = [cell.strip() for cell in line.split("\t")] + ["", "", ""]
    laue_class = {str(i): each for i, each in enumerate(LAUE_CLASSES, 1)}.get(group)
    right = _right_angles(angles.split(";"))
    caveat = _caveat(laue_class, right, is_along_c=right == [True, True, False])
    if laue_class == "-3m" and not caveat:
        # Oxford usually lays x along a*, 30 degrees from a. That turn maps 6/mmm onto itself,
        # but not -3m, and the file does not record the choice.
        caveat = TURNED
    return Phase(name, laue_class, caveat, "a*" if _has_hexagonal_axes(laue_class, right) else None)


def _has_hexagonal_axes(laue_class: str | None, right: list[bool]) -> bool:
    return laue_class in HEXAGONAL_AXES and all(right[:2])


def _right_angles(cells: list[str]) -> list[bool]:
    """Whether each of the lattice's angles alpha, beta and gamma is a right one."""
    return [abs(angle - 90) < RIGHT_ANGLE for angle in map(number, cells[:3]) if angle]


def _caveat(laue_class: str | None, right: list[bool], *, is_along_c: bool) -> str:
    is_c_upright = all(right[:2])
    if laue_class == "2/m" and not (is_along_c and is_c_upright):
        return MONOCLINIC
    if laue_class in ("-3", "-3m", "-31m") and not is_c_upright:
        return RHOMBOHEDRAL
    return ""
