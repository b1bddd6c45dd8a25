"""Reading points, in whichever format."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from spherewave import _checks
from spherewave.io._files import FormatError, PathLike, as_path, first_bytes, naming
from spherewave.io.tables import _catalogues, _columns, _csv, _ebsd
from spherewave.io.tables._phases import Phase
from spherewave.io.tables._records import Request, Table
from spherewave.io.tables._text import read_start, refuse_coefficients, start_as_text
from spherewave.methods.densities._points import Points

__all__ = ["Points", "Reading", "is_table", "read", "read_points"]

# The starts of NetCDF, HDF5, PNG, JPEG, TIFF and .npy files, and the names that maps have.
MAP_STARTS = (
    *(b"CDF\1", b"CDF\2", b"CDF\5", b"\x89HDF", b"\x89PNG", b"\xff\xd8"),
    *(b"II*\0", b"II+\0", b"MM\0*", b"MM\0+", b"\x93NUMPY", b"GRIB"),
)
MAP_SUFFIXES = (
    *(".fits", ".fit", ".nc", ".nc4", ".cdf", ".npy"),
    *(".png", ".jpg", ".jpeg", ".tif", ".tiff"),
)


@dataclass(frozen=True)
class Format:
    """A format is known by its first characters, or else by its suffix.

    It has one of two readers: of a table, whose columns go by name, or of a scan, which has phases.
    """

    start: str | None = None
    suffixes: tuple[str, ...] = ()
    read_table: Callable[[Path, Request], Table] | None = None
    read_scan: Callable[[Path], _ebsd.Scan] | None = None
    holds_points: Callable[[Path], bool] | None = None  # if it may hold a map instead


TEXT = Format(read_table=_csv.read)
FORMATS = (
    Format("SIMPLE  =", read_table=_catalogues.read_fits, holds_points=_catalogues.holds_catalogue),
    Format("# %ECSV", read_table=_catalogues.read_ecsv),
    Format("Channel Text File", (".ctf",), read_scan=_ebsd.read_ctf),
    Format(suffixes=(".ang",), read_scan=_ebsd.read_ang),
)


@dataclass(frozen=True)
class Reading:
    """A file's points of one `phase` or of all, and the whole scan if it is one."""

    path: Path
    phase: int | None
    table: Points
    scan: _ebsd.Scan | None = None

    def phases(self) -> dict[float, Phase]:
        """Those among the points, by number."""
        if self.scan:
            return _ebsd.phases_in(_ebsd.of_phase(self.scan, self.phase))
        numbers = _phase_column(self.path) if self.phase is None else [self.phase]
        return dict.fromkeys(numbers, Phase())

    def describe_phases(self) -> list[str]:
        """A line for each phase of a scan, and one for its unindexed rows; none for a table."""
        return _ebsd.describe(self.scan) if self.scan else []


def read_points(path: PathLike, *, weights: str | None = None, phase: int | None = None) -> Points:
    """Read points from a text table or a catalogue, or orientations from an EBSD scan.

    A table needs columns named latitude and longitude (or ra and dec, l and b), in degrees unless
    it states another unit; Cartesian ones named x y z, w x y z or x1 ... xd; or Bunge's angles
    phi1 Phi phi2. Its encoding, delimiter, decimal mark, title rows and letter case do not matter,
    and it may be gzipped. FITS and ECSV catalogues need the ``fits`` extra. Euler angles give unit
    quaternions, scalar first; a ``.ang`` or ``.ctf`` file is read without its unindexed rows.

    Parameters
    ----------
    path : path-like
        The file.
    weights : str, optional
        The name of a table's column to read as well.
    phase : int, optional
        Keep only the orientations of this phase, as the file numbers them.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "stars.csv")
    ...     _ = path.write_text("name,ra,dec,flux\\nA,06:00:00,+30:00:00,2.5\\n")
    ...     stars = sw.read_points(path, weights="flux")
    >>> print(stars.points.round(3), stars.weights, stars.coordinates)
    [[0.    0.866 0.5  ]] [2.5] equatorial
    """
    return read(path, weights=weights, phase=phase).table


def read(path: PathLike, *, weights: str | None = None, phase: int | None = None) -> Reading:
    """As `read_points`, for callers that also ask about the phases."""
    file = as_path(path)
    first_bytes(file)
    request = Request(
        None if weights is None else str(weights),
        None if phase is None else _checks.integer("phase", phase, 0, 2**31),
    )
    with naming(file):
        start = read_start(file)
        if start.startswith(MAP_STARTS):
            raise FormatError("not a text file, but a map or an image; read it with read_field")
        found = _format(file, start)
        if found.read_scan:
            scan = found.read_scan(file)
            return Reading(file, request.phase, _ebsd.to_result(scan, request), scan)
        assert found.read_table
        try:
            table = _columns.to_result(found.read_table(file, request), request.phase)
        except FormatError:
            refuse_coefficients(file)
            raise
        return Reading(file, request.phase, table)


def is_table(path: Path) -> bool:
    """Whether a file is one for `read_points`, from its start or its FITS headers."""
    if path.is_dir():
        return False
    try:
        start = read_start(path)
    except FormatError:  # a damaged gzip file, which either reader reports
        return _suffix(path) not in MAP_SUFFIXES
    found = _format(path, start)
    if found.holds_points:
        return found.holds_points(path)
    is_map = start.startswith(MAP_STARTS) or _suffix(path) in MAP_SUFFIXES
    return not is_map and start_as_text(start) is not None


def _phase_column(path: Path) -> list[float]:
    """The numbers that occur in a table's column of phases, which is only read on request."""
    with naming(path):
        found = _format(path, read_start(path))
        assert found.read_table
        try:
            return _columns.phase_numbers(found.read_table(path, Request(phase=0)))
        except FormatError:  # it has no column of phases' numbers
            return []


def _suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def _format(path: Path, start: bytes) -> Format:
    text = start_as_text(start) or start.decode("latin-1")
    by_start = (each for each in FORMATS if each.start and text.startswith(each.start))
    by_suffix = (each for each in FORMATS if _suffix(path) in each.suffixes)
    return next(by_start, None) or next(by_suffix, TEXT)
