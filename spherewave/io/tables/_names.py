"""Which columns hold the points, from their names."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from spherewave._limits import MAX_DIMENSION
from spherewave.io._files import FormatError
from spherewave.io.tables._cells import UNIT_LENGTH, number
from spherewave.io.tables._groups import grouping_columns
from spherewave.io.tables._records import Axis, Kind, Layout, Request
from spherewave.io.tables._units import FRAMES, HOUR, RADIAN, Unit, letters, parse_qualifiers


@dataclass(frozen=True)
class Scheme:
    """One way to give points: the names of each coordinate, with "|" between spellings."""

    kind: Kind
    system: str | None
    names: tuple[str, ...]


LATITUDE = "lat|latitude|decimallatitude"
LONGITUDE = "lon|long|lng|longitude|decimallongitude"
DECLINATION = "dec|decl|declination|dej2000"
ASCENSION = "ra|rightascension|raj2000"
# Where a table has several, the first wins. These count only in plain degrees or radians.
USUAL = (
    Scheme("latitude", "geographic", (LATITUDE, LONGITUDE)),
    Scheme("latitude", "equatorial", (DECLINATION, ASCENSION)),
    Scheme("latitude", "galactic", ("glat", "glon")),
)
VECTORS = (
    Scheme("vector", None, ("qw|q0|w", "qx|q1|x", "qy|q2|y", "qz|q3|z")),
    Scheme("vector", None, ("x", "y", "z")),
)
OTHERS = (
    Scheme("euler", None, ("phi1|euler1", "phi|euler2", "phi2|euler3")),
    Scheme("latitude", "geographic", (f"{LATITUDE}|lats", f"{LONGITUDE}|lons|longs")),
    Scheme("latitude", "equatorial", (f"{DECLINATION}|de|deltaj2000", f"{ASCENSION}|alphaj2000")),
    Scheme("latitude", "galactic", ("glat|galacticlatitude|bii", "glon|galacticlongitude|lii")),
    Scheme("latitude", "ecliptic", ("elat|eclat|ecllat", "elon|eclon|ecllon")),
    Scheme("colatitude", "geographic", ("colat|colatitude", LONGITUDE)),
    Scheme("latitude", "galactic", ("b", "l")),
)
HEMISPHERES = {"latitude": ("NS", "EW"), "colatitude": ("", "EW"), "euler": ("", "", "")}
# On the sky these mean other things: EW is an equivalent width.
HEMISPHERE_COLUMN = "dir|direction|hem|hemi|hemisphere|ref|ns|ew"
# Of two columns for one angle, the one that states degrees or radians is the safer.
PREFERRED_UNITS = (1.0, RADIAN, None)
EXAMPLES = "latitude and longitude, ra and dec, l and b, x y z, w x y z, or phi1 Phi phi2"


def find_layout(
    names: Sequence[str], first_row: Sequence[str] = (), weights: str | None = None
) -> Layout | None:
    """The columns of the points, if the names give any.

    An x y z that is no unit vector in `first_row` is a position, and gives way to angles beside
    it. The column of `weights` is no part of a vector that is whole without it.
    """
    plain = [letters(name) for name in names]
    reserved = [] if weights is None else _named(names, weights)
    spare = ["" if i in reserved else name for i, name in enumerate(plain)]
    for scheme in USUAL:
        layout = _angles(scheme, names, plain)
        if layout and all(_is_usual(axis.unit) for axis in layout.axes):
            return layout
    vectors = _vectors(names, spare) or _vectors(names, plain)
    if vectors and _is_unit_vector(
        [first_row[i] for i in vectors.coordinates if i < len(first_row)]
    ):
        return vectors
    return next(filter(None, (_angles(scheme, names, plain) for scheme in OTHERS)), vectors)


def could_name_points(names: Sequence[str]) -> bool:
    """A quick test that rules out rows of numbers."""
    return sum(any(map(str.isalpha, name)) and number(name) is None for name in names) > 1


def unnamed_layout(names: Sequence[str], weights: str | None) -> Layout:
    """Without a header, all the columns but that of the weights make up a vector."""
    used = [i for i, name in enumerate(names) if name != weights or len(names) == 3]
    return Layout("vector", None, tuple(Axis(i, names[i], Unit()) for i in used))


def with_request(layout: Layout, names: Sequence[str], request: Request) -> Layout:
    """The layout with the columns that the options ask for, and those that group orientations."""
    is_of_orientations = len(layout.axes) == 4 or layout.kind == "euler"
    if is_of_orientations:
        spare = ["" if i in layout.coordinates else name for i, name in enumerate(names)]
        layout = replace(layout, grouping=grouping_columns(spare))
    if request.weights is not None:
        layout = replace(layout, weights=_column(names, request.weights))
    if request.phase is not None:
        if not is_of_orientations:
            raise FormatError(
                f"phase={request.phase} is for orientations: .ang and .ctf files, and tables of "
                "Euler angles or quaternions with a column named phase"
            )
        layout = replace(layout, phase=_column(names, "phase"))
    return layout


def advice(names: Sequence[str]) -> str:
    """What is amiss with names that nearly give points, or nothing."""
    plain = [letters(name) for name in names]
    if {"theta", "phi"} <= set(plain):
        return (
            "; theta and phi have two meanings, so name them colatitude and longitude, with units"
        )
    if {"index", "real", "imag"} <= set(plain):
        return "; these are alm, which go through healpy.read_alm and Harmonics.from_healpy"
    stems = "|".join(name for scheme in USUAL for name in scheme.names)
    for name, spelled in zip(names, plain, strict=True):
        known = re.match(rf"\W*({stems})[\W_]+(.+)", name.casefold())
        if known and parse_qualifiers(spelled[len(known[1]) :], name) is None:
            return f"; in {name.strip()[:40]!r}, the unit or frame is not one that is known"
    return ""


def _is_usual(unit: Unit) -> bool:
    in_plain_numbers = unit.degrees in PREFERRED_UNITS and not unit.sexagesimal
    return in_plain_numbers and not unit.frame and unit.towards not in ("S", "W")


def _is_unit_vector(cells: list[str]) -> bool:
    return abs(math.hypot(*(number(cell) or 0.0 for cell in cells)) - 1) <= UNIT_LENGTH


def _vectors(names: Sequence[str], plain: list[str]) -> Layout | None:
    """Cartesian columns. Of a coordinate's spellings the first wins, so qx goes before x."""
    numbered = (
        tuple(f"x{i}" for i in range(first, first + d))
        for d in range(min(len(names), MAX_DIMENSION), 2, -1)
        for first in (0, 1)
    )
    for coordinates in (*(scheme.names for scheme in VECTORS), *numbered):
        chosen = [next((s for s in each.split("|") if s in plain), None) for each in coordinates]
        if None not in chosen:
            found = [[i for i, name in enumerate(plain) if name == each] for each in chosen]
            used = [_only(columns, names) for columns in found]
            return Layout("vector", None, tuple(Axis(i, names[i].strip(), Unit()) for i in used))
    return None


def _angles(scheme: Scheme, names: Sequence[str], plain: list[str]) -> Layout | None:
    """The scheme's columns, each the best of those that fit; None if one is lacking."""
    if scheme.kind == "euler":
        plain = [letters(re.sub("[φϕΦ]", "phi", name)) for name in names]
    candidates = [
        list(_candidates(stems, hemispheres, names, plain))
        for stems, hemispheres in zip(scheme.names, HEMISPHERES[scheme.kind], strict=True)
    ]
    if not all(candidates):
        return None
    axes = []
    for found, stems in zip(candidates, scheme.names, strict=True):
        best = min(map(_rank, found))
        index = _only([axis.index for axis in found if _rank(axis) == best], names)
        axis = next(axis for axis in found if axis.index == index)
        axes.append(_with_companions(axis, stems, scheme, names, plain))
    return Layout(scheme.kind, scheme.system, tuple(axes))


def _candidates(
    stems: str, hemispheres: str, names: Sequence[str], plain: list[str]
) -> Iterator[Axis]:
    """The columns whose names are one of the stems, and then only words that suit that angle."""
    longest_first = sorted(stems.split("|"), key=len, reverse=True)
    for index, (name, spelled) in enumerate(zip(names, plain, strict=True)):
        for stem in filter(spelled.startswith, longest_first):
            unit = parse_qualifiers(spelled[len(stem) :], name)
            if unit is None or (unit.towards and unit.towards not in hemispheres):
                continue
            if unit.degrees == HOUR and hemispheres != "EW":
                continue
            # "lats" and "LATS" are plurals; "lat S" and "LatS" count southwards.
            is_apart = re.search(r"[a-z]S|[\W_][sS]", name.strip())
            if (spelled == stem + "s" and not is_apart) or (stem.endswith("s") and is_apart):
                continue
            yield Axis(index, name.strip(), unit, hemispheres)
            break


def _rank(axis: Axis) -> tuple[bool, bool, int, bool, int, bool]:
    """Lower is better: the Latin name, the stated unit, the bare word, the catalogue's own."""
    unit = axis.unit
    is_preferred = unit.degrees in PREFERRED_UNITS and not unit.sexagesimal
    is_one_word = re.fullmatch(r"[A-Za-z][a-z]+|[A-Z]+", axis.name) is not None
    return (
        is_one_word and unit.towards is not None and unit.degrees is None,  # such as "lone"
        any(letter.isalpha() and not letter.isascii() for letter in axis.name),
        PREFERRED_UNITS.index(unit.degrees) if is_preferred else len(PREFERRED_UNITS),
        unit.towards is not None,
        FRAMES.index(unit.frame),
        axis.name.startswith("_"),
    )


def _with_companions(
    axis: Axis, stems: str, scheme: Scheme, names: Sequence[str], plain: list[str]
) -> Axis:
    """Find the columns that hold an angle's hemisphere, or its minutes."""

    def first(pattern: str) -> int | None:
        return next((i for i, name in enumerate(plain) if re.fullmatch(pattern, name)), None)

    if not axis.hemispheres:
        return axis
    minutes = first(f"({stems})(m|mins?|minutes?)") if first(f"({stems})max") is None else None
    signs = f"({stems})sign"
    if scheme.system == "geographic":
        signs += f"|({stems})({HEMISPHERE_COLUMN})|{axis.hemispheres.lower()}"
    return replace(
        axis,
        sign_column=first(signs),
        minutes_name=None if minutes is None else names[minutes].strip(),
    )


def _only(columns: list[int], names: Sequence[str]) -> int:
    if len(columns) > 1:
        first, second = columns[:2]
        raise FormatError(
            f"columns {first + 1} and {second + 1}, {names[first].strip()!r} and "
            f"{names[second].strip()!r}, could both be meant; rename or remove one"
        )
    return columns[0]


def _words(name: str) -> str:
    """A name in any script, without its letter case, spaces and punctuation."""
    return "".join(c for c in name.casefold() if unicodedata.category(c)[0] in "LMN")


def _named(names: Sequence[str], wanted: str) -> list[int]:
    """The columns that match a name most closely."""
    spellings: tuple[Callable[[str], str], ...] = (
        str.strip,
        lambda name: name.strip().casefold(),
        _words,
        lambda name: _words(re.sub(r"[(\[].*", "", name)),  # without its unit
        lambda name: _words(re.sub(r"^[^\x00-\x7f]+\s*[(\[]", "", name)),  # its translation
    )
    wanted = unicodedata.normalize("NFKC", wanted)
    targets = (wanted.strip(), wanted.strip().casefold(), *[_words(wanted)] * 3)
    for spell, target in zip(spellings, targets, strict=True):
        if target and (found := [i for i, name in enumerate(names) if spell(name) == target]):
            return found
    return []


def _column(names: Sequence[str], wanted: str) -> int:
    if not (found := _named(names, wanted)):
        listed = ", ".join(" ".join(name.split()) for name in names)
        raise FormatError(f"it has no column {wanted!r}; there are {listed}")
    return _only(found, names)
