"""Which variables are plainly components of polarisation or of a vector, by their labels."""

import enum
import re

from spherewave._warnings import warn
from spherewave.grids._grid import sampling_of
from spherewave.grids._spin import VECTOR, Spin
from spherewave.io.fields._labels import Description
from spherewave.io.fields._layout import is_rotated


class Role(enum.Enum):
    Q = "Stokes Q"
    U = "Stokes U"
    EAST = "an eastward component"
    NORTH = "a northward component"


PAIRS: dict[Spin, tuple[Role, Role]] = {2: (Role.Q, Role.U), VECTOR: (Role.EAST, Role.NORTH)}

# All patterns are for lower-case words with single spaces between them.
_QUANTITY = r"(component|wind|velocity|current|stress|sea water velocity)"
_DESCRIBED = {
    Role.EAST: rf"\beastward\b|\b(zonal|u|x) ?(surface )?{_QUANTITY}\b",
    Role.NORTH: rf"\bnorthward\b|\b(meridional|v|y) ?(surface )?{_QUANTITY}\b",
    Role.Q: r"\bq ?(stokes|pol|polari[sz]ation)\b|\b(stokes|pol|polari[sz]ation) ?q\b",
    Role.U: r"\bu ?(stokes|pol|polari[sz]ation)\b|\b(stokes|pol|polari[sz]ation) ?u\b",
}
_NOT_U = r"(stokes )?([iqvt]|temperature|intensity)( stokes| polari[sz]ation)?"
_WIND_NAME = r"([uv]) ?(wnd|grd|as?|\d+ ?m?)"
# Quantities that are named after a component, and do not turn as it does.
_DERIVED = (
    r"\b(var|variance|cov|covariance|err|error|sigma|rms|std|deviation|square|squared|product"
    r"|weights?|mask|hits|speed|derivative|divergence|scale ?\d+|edges)\b"
)


def _words(text: object) -> str:
    return " ".join(re.findall(r"[^\W_]+", str(text or "").lower()))


def roles(name: str | None, description: Description) -> set[Role]:
    """What a variable or a column of this name plainly is; a bare U may be either of two."""
    attrs, short = description.labels.attrs, _words(name)
    standard = _words(attrs.get("standard_name"))
    texts = [standard] if standard else [_words(attrs.get("long_name")), short]
    if any(re.search(_DERIVED, text) for text in texts):
        return set()
    for text in texts:
        if found := {role for role, pattern in _DESCRIBED.items() if re.search(pattern, text)}:
            return found if len(found) == 1 else set()
    return set() if standard else _by_letter(short, description)


def _by_letter(name: str, description: Description) -> set[Role]:
    """On the Earth q is humidity, and on the sky V is circular polarisation: both are scalars."""
    on_earth = description.coordinates == "geographic"
    on_sky = not on_earth and bool(description.coordinates or description.labels.columns)
    if wind := re.fullmatch(_WIND_NAME, name):
        return set() if on_sky else {Role.EAST if wind[1] == "u" else Role.NORTH}
    if name == "u":
        return {Role.U, Role.EAST}
    if name == "q" and not on_earth:
        return {Role.Q}
    return {Role.NORTH} if name == "v" and not on_sky else set()


def spins_of(found: set[Role]) -> list[Spin]:
    """The spins of the fields that have such components."""
    return [spin for spin, pair in PAIRS.items() if found & set(pair)]


def require_east_and_north(description: Description) -> None:
    """Refuse a vector's component that is not along the east and north of the field's grid."""
    name, labels = description.name, description.labels
    stated = str(labels.attrs.get("standard_name", ""))
    is_true = re.search("(?<!grid_)(east|north)ward", stated)
    if is_true and is_rotated(labels) and description.coordinates is None:
        raise ValueError(
            f"{name} is {stated}, but its grid has a rotated pole; a vector needs the components "
            "along the grid's own axes"
        )
    lat = labels.coords.get(labels.axes[0]) if labels.axes else None
    if not (lat and len(lat.dims) > 1 and sampling_of(description.grid).is_scattered):
        return
    if labels.attrs.get("GRIB_uvRelativeToGrid") or re.search("grid_|(^|_)[xy]_", stated):
        raise ValueError(
            f"{name} is along the axes of a curvilinear grid; turn the vector to east and north"
        )
    if not is_true:
        warn(f"{name} is taken to point east or north, and not along its curvilinear grid's axes")


def may_be_u(description: Description, batch: tuple[int, ...]) -> bool:
    """Whether Stokes U can be among the maps, as it can unless they are named otherwise."""
    columns = [column.name for column in description.labels.columns]
    names = columns or ["" if batch else str(description.name)]
    return not all(re.fullmatch(_NOT_U, _words(name)) for name in names)


def same_units(*units: str | None) -> bool:
    """Whether they are the same but for spelling, as m/s, m s-1 and m s**-1 are."""
    plain = [re.sub(r"/\s*([A-Za-z]+)$", r" \1-1", (each or "").strip()) for each in units]
    return len({tuple(re.split(r"[\s.*]+", re.sub(r"\*\*|\^", "", each))) for each in plain}) == 1
