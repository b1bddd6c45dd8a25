import numpy as np
import pytest
from helpers import assert_close, direction
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import spherewave as sw

TABLE = "name,lat,lon,mass\nZürich,47.5,8.25,1.5\nLima,-12,-77.125,2\n"
SEMICOLONS = TABLE.replace(",", ";").replace(".", ",")
ANG = (
    "# Phase 1\n# Phase 2\n0.1 0.2 0.3 0 0 9 0.8 1\n12.56637 12.56637 12.56637 1 0 9 -1 0\n"
    "4.0 1.5 6.0 2 0 9 0.7 2\n"
)
CTF = (
    "Channel Text File\nPhases\t2\nPhase\tX\tY\tBands\tError\tEuler1\tEuler2\tEuler3\tMean "
    "deviation\n"
    + "".join(
        f"{phase}\t0\t0\t9\t0\t" + "\t".join(map(str, np.degrees(angles))) + "\t0.5\n"
        for phase, angles in [(1, [0.1, 0.2, 0.3]), (0, [0, 0, 0]), (2, [4, 1.5, 6])]
    )
)


def read(folder, content, name="points.csv", **options):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return sw.read_points(folder / name, **options)


@pytest.mark.parametrize(
    "content",
    [
        *(
            TABLE.encode(code)
            for code in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
        ),
        SEMICOLONS,
        "sep=;\n" + SEMICOLONS,
        TABLE.replace(",", "\t"),
        TABLE.replace(",", "   "),
        TABLE.replace("\n", "\r\n"),
        TABLE.replace("\n", "\r"),
        TABLE.rstrip(),
        TABLE.upper(),
        TABLE.replace("mass\n", "mass\n-,degrees_north,degrees_east,kg\n"),
        "Cities by lat, and lon\n\n" + TABLE + ",,,\n\n",
        TABLE.replace(",", " , "),
        "# " + TABLE,
        TABLE.replace("\n", ",,\n"),
        TABLE.replace("47.5", '"47,5"'),
        TABLE.replace("-", "\N{MINUS SIGN}"),
        TABLE.replace("lat,lon", "Latitude (°N),Longitude [deg]"),
        TABLE + TABLE.partition("\n")[0],
        TABLE.replace("-12", "12° S").replace("-77.125", "W77.125").replace("8.25", "8.25E"),
        f"lon_rad,lat_rad,mass\n{np.radians(8.25)},{np.radians(47.5)},1.5\n{np.radians(-77.125)},{np.radians(-12)},2\n",
    ],
)
def test_the_same_points_however_saved(tmp_path, content):
    table = read(tmp_path, content, weights="Mass")
    assert_close(table.points, direction([47.5, -12], [8.25, -77.125]))
    assert (list(table.weights), table.coordinates, table.antipodal) == (
        [1.5, 2],
        "geographic",
        False,
    )


@pytest.mark.parametrize(
    ("content", "want"),
    [
        ("id,Z,Y,X\n1,0.8,0.6,0\n", [0, 0.6, 0.8]),
        ("0 0.6 0.8\n", [0, 0.6, 0.8]),
        ("0;0,6;0,8\n", [0, 0.6, 0.8]),
        ("x,y,z,w\n0,0,0.6,0.8\n", [0.8, 0, 0, 0.6]),
        ("x1,x2,x3,x4,x5\n0,0,0,1,0\n", np.eye(5)[3]),
        ("x,y,z\n0.577,0.577,0.577\n", [3**-0.5] * 3),
        ("RA,Dec\n90,0\n", [0, 1, 0]),
    ],
)
def test_other_columns(tmp_path, content, want):
    assert_close(read(tmp_path, content).points, [want])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        ("lat,lon\n", "no rows"),
        ("10,20\n", "no header"),
        ("a,b\n1,2\n", "no header"),
        ("lat,lon\n47,5,8,25\n", "line 2 .*decimal comma"),
        ("lat,lon\n1,2\n120,8\n", "line 3.*120"),
        ("lat,lon\n1,\n", "line 2, column lon.*empty"),
        ("lat,lon\nnan,1\n", "'nan'"),
        ("lat,latitude,lon\n1,2,3\n", "both"),
        ("x,y,z\n1,2,3\n", "unit vector"),
        ("lat,lon,mass\n1,2,3\n1,2", "truncated"),
        (b"PK\3\4\0\0" + bytes(range(99)), "not a text"),
        (TABLE.encode("utf-16")[:-1], "truncated"),
    ],
)
def test_tables_that_are_refused(tmp_path, content, words):
    with pytest.raises(ValueError, match=f"points.csv: .*{words}"):
        read(tmp_path, content)


def test_a_row_of_totals_is_no_point(tmp_path):
    with pytest.warns(RuntimeWarning, match="line 4"):
        assert len(read(tmp_path, TABLE + "Total,35.5,-68.875,3.5\n").points) == 2


def test_weights_that_are_ambiguous(tmp_path):
    with pytest.raises(ValueError, match="thousands or decimals"):
        read(tmp_path, 'lat,lon,n\n1,2,"1,234"\n', weights="n")


@pytest.mark.parametrize(
    ("name", "content"),
    [("a.ang", ANG), ("a.CTF", CTF), ("a.ctf", CTF.replace(".", ",").encode("utf-16"))],
)
def test_ebsd_scans(tmp_path, name, content):
    want = Rotation.from_euler("ZXZ", [[0.1, 0.2, 0.3], [4, 1.5, 6]]).as_quat(
        canonical=True, scalar_first=True
    )
    assert_close(read(tmp_path, content, name).points, want)
    assert_close(read(tmp_path, content, name, phase=2).points, want[1:])
    with pytest.raises(ValueError, match="phases are 1, 2"):
        read(tmp_path, content, name, phase=3)
    with pytest.raises(ValueError, match="truncated"):
        read(tmp_path, content[:-13], name)


def test_ang_conventions(tmp_path):
    assert len(read(tmp_path, "0.1 0.2 0.3 0 0 9 0.8 0 1 0.5\n", "a.ang", phase=1).points) == 1
    with pytest.raises(ValueError, match="radians"):
        read(tmp_path, "10 20 300 0 0 9 0.8 1\n", "a.ang")


@settings(max_examples=10 * settings.default.max_examples)
@given(
    sample=st.sampled_from(
        [
            ("a.csv", TABLE),
            ("a.csv", SEMICOLONS),
            ("a.csv", "x,y,z\n0,0,1\n"),
            ("a.ang", ANG),
            ("a.ctf", CTF),
        ]
    ),
    edits=st.lists(
        st.tuples(
            st.integers(0, 200),
            st.integers(0, 9),
            st.binary(max_size=5)
            | st.text(max_size=5).map(str.encode)
            | st.sampled_from(
                [b'"', b",", b";", b"\n", b"#", b"1e308", b"1e999", b"-", b"N", b"lat", b"\xff\xfe"]
            ),
        ),
        max_size=5,
    ),
)
def test_fuzzed_files_give_points_or_a_clear_error(tmp_path, sample, edits):
    content = bytearray(sample[1].encode())
    for start, length, new in edits:
        start %= len(content) + 1
        content[start : start + length] = new
    try:
        points = read(tmp_path, bytes(content), sample[0]).points
    except ValueError as error:
        assert str(error).startswith(str(tmp_path)) and "\n" not in str(error)
    else:
        assert len(points) and np.abs(np.linalg.norm(points, axis=1) - 1).max() < 1e-14


def test_real_files(data):
    quakes = sw.read_points(data / "earthquakes.csv", weights="magnitude")
    assert quakes.points.shape == (23412, 3) and quakes.weights.max() == 9.1
    counts = [len(sw.read_points(data / "steel.ang", phase=phase).points) for phase in (None, 1, 2)]
    assert counts[0] == counts[1] + counts[2] == 11700
