"""EBSD scans, and tables of Euler angles."""

import gzip
import itertools

import numpy as np
import pytest
from helpers import assert_close
from scipy.spatial.transform import Rotation
from table_samples import ANG, CTF

import spherewave as sw
from spherewave.io.tables import _points


@pytest.mark.parametrize(
    ("name", "content"),
    [("a.ang", ANG), ("a.CTF", CTF), ("a.ctf", CTF.replace(".", ",").encode("utf-16"))],
)
def test_ebsd_scans(read, name, content):
    want = Rotation.from_euler("ZXZ", [[0.1, 0.2, 0.3], [4, 1.5, 6]]).as_quat(
        canonical=True, scalar_first=True
    )
    assert_close(read(content, name).points, want)
    assert_close(read(content, name, phase=2).points, want[1:])
    with pytest.raises(ValueError, match="phases are 1, 2"):
        read(content, name, phase=3)
    with pytest.raises(ValueError, match="truncated"):
        read(content[:-13], name)


def test_a_confidence_of_zero_is_indexed(read):
    rows = "".join(f"0.1 0.2 0.3 0 0 9 {confidence} 1\n" for confidence in (0.8, 0, -1))
    assert len(read(rows, "a.ang").points) == 2


def test_ang_conventions(read):
    assert len(read("0.1 0.2 0.3 0 0 9 0.8 0 1 0.5\n", "a.ang", phase=1).points) == 1
    with pytest.raises(ValueError, match="radians"):
        read("10 20 300 0 0 9 0.8 1\n", "a.ang")


def ang(phases, rows):
    """From {number: (symmetry, the lattice's angles)}, and the phase of each row."""
    header = "".join(
        f"# Phase {n}\n# MaterialName  Mineral {n}\n# Symmetry  {code}\n"
        f"# LatticeConstants  3 4 5  {angles}\n#\n"
        for n, (code, angles) in phases.items()
    )
    return header + "".join(f"0.1 0.2 0.3 0 0 9 0.8 {n}\n" for n in rows)


def ctf(phases, rows):
    header = "".join(
        f"3;4;5\t{angles.replace(' ', ';')}\tMineral {n}\t{group}\t0\t\t\tA source; 1990\n"
        for n, (group, angles) in phases.items()
    )
    return (
        f"Channel Text File\nPhases\t{len(phases)}\n{header}Phase\tEuler1\tEuler2\tEuler3\n"
        + "".join(f"{n}\t10\t20\t30\n" for n in rows)
    )


RIGHT, HEXAGONAL = "90 90 90", "90 90 120"


@pytest.mark.parametrize(
    ("code", "group", "angles", "want"),
    [
        (1, 1, "80 85 95", "-1"),
        (2, 2, "90 90 99", "2/m"),
        (20, 2, "90 99 90", None),
        (2, 2, "90 99 90", None),
        (21, 2, "99 90 90", None),
        (22, 3, RIGHT, "mmm"),
        (4, 4, RIGHT, "4/m"),
        (42, 5, RIGHT, "4/mmm"),
        (3, 6, HEXAGONAL, "-3"),
        (32, 7, "55 55 55", None),
        (6, 8, HEXAGONAL, "6/m"),
        (62, 9, HEXAGONAL, "6/mmm"),
        (23, 10, RIGHT, "m-3"),
        (43, 11, RIGHT, "m-3m"),
        (999, 12, RIGHT, None),
    ],
)
def test_symmetry_codes(read, code, group, angles, want):
    assert read(ang({1: (code, angles)}, [0]), "a.ang").symmetry == want
    assert read(ctf({1: (group, angles)}, [1]), "a.ctf").symmetry == want


@pytest.mark.parametrize(
    ("codes", "angles", "want"),
    [
        ("-43m 432 m3m m-3m", RIGHT, "m-3m"),
        ("-42m -4m2 4mm", RIGHT, "4/mmm"),
        ("-4", RIGHT, "4/m"),
        ("mm2", RIGHT, "mmm"),
        ("6mm -6m2", HEXAGONAL, "6/mmm"),
        ("-6", HEXAGONAL, "6/m"),
        ("3m 321", HEXAGONAL, "-3m"),
        ("312 31m", HEXAGONAL, "-31m"),
        ("m 112 11m", "90 90 99", "2/m"),
        ("m 121 1m1", "90 99 90", None),
    ],
)
def test_a_point_group_stands_for_its_laue_class(read, codes, angles, want):
    for code in codes.split():
        assert read(ang({1: (code, angles)}, [1]), "a.ang").symmetry == want


def test_a_ctf_whose_rows_all_lack_the_last_columns(read):
    header = "Channel Text File\nPhase\tX\tEuler1\tEuler2\tEuler3\tMAD\tBS\n"
    for ending in ("", "\t0.5", "\t0.5\t"):
        rows = f"1\t5\t0\t90\t0{ending}\n" * 2
        assert_close(read(header + rows, "a.ctf").points, [[0.5**0.5, 0.5**0.5, 0, 0]] * 2)
    for rows in ("1\t5\t0\t90\n", "1\t\t0\t90\t0\t1\t2\n", "1 5 0 90 0 1\n1 5 0 90 0\n"):
        with pytest.raises(ValueError, match="values, not"):
            read(header + rows, "a.ctf")


def test_scans_with_other_marks_and_blanks(read):
    assert read("% Symmetry 43\n0.1 0.2 0.3 0 0 9 0.8 0\n", "a.ang").symmetry == "m-3m"
    indented = ctf({1: (3, RIGHT)}, [1]).replace("Phases", " Phases")
    assert read(indented, "a.ctf").symmetry == "mmm"
    rows = "1\t0\t90\t0\n1\t0   90   0\n"
    for name in ("a.ctf", "a.txt"):
        table = read("% Phase\tEuler1\tEuler2\tEuler3\n" + rows, name)
        assert_close(table.points, [[0.5**0.5, 0.5**0.5, 0, 0]] * 2)


def test_spaces_stand_for_tabs_only_where_no_column_can_move(read):
    header = "name\tlat\tlon\tnote\n"
    assert_close(read(header + "Site 5\t0\t90\nB\t0\t90\ttext\n").points, [[0, 1, 0]] * 2)
    for row in ("Site 5 6\t40\n", "A\t\t20 5 6\n"):
        with pytest.raises(ValueError, match="line 2"):
            read(header + row)


def test_trigonal_axes_are_known_only_in_ang(read, tmp_path):
    assert read(ang({1: (32, HEXAGONAL)}, [1]), "a.ang").symmetry == "-3m"
    assert read(ctf({1: (7, HEXAGONAL)}, [1]), "a.ctf").symmetry is None
    assert "-3m (not applied: its twofold" in _points.read(tmp_path / "a.ctf").describe_phases()[0]


@pytest.mark.parametrize(
    ("name", "write", "cubic", "hexagonal"), [("a.ang", ang, 43, 62), ("a.ctf", ctf, 11, 9)]
)
def test_pooled_phases(read, tmp_path, name, write, cubic, hexagonal):
    phases = {1: (cubic, RIGHT), 2: (cubic, RIGHT), 3: (hexagonal, HEXAGONAL)}
    assert read(write(phases, [1, 2]), name).symmetry == "m-3m"
    mixed = write(phases, [1, 0, 3, 3])
    assert [read(mixed, name, phase=n).symmetry for n in (None, 1, 3)] == [None, "m-3m", "6/mmm"]
    assert _points.read(tmp_path / name).describe_phases() == [
        "phase 1 (Mineral 1): 1 orientations, symmetry m-3m",
        "phase 2 (Mineral 2): 0 orientations, symmetry m-3m",
        "phase 3 (Mineral 3): 2 orientations, symmetry 6/mmm",
        "unindexed: 1 rows",
    ]


def test_a_declared_phase_0_is_kept(read):
    scan = ang({2: (43, RIGHT), 1: (43, RIGHT), 0: (62, HEXAGONAL)}, [0, 0, 1, 2, -1])
    assert len(read(scan, "a.ang").points) == 4
    first = read(scan, "a.ang", phase=0)
    assert (len(first.points), first.symmetry) == (2, "6/mmm")
    for phase in (0, 1):
        assert read(ang({0: (43, RIGHT)}, [0]), "a.ang", phase=phase).symmetry == "m-3m"


def test_other_ways_to_save_a_scan(read):
    want = read(ANG, "a.ang").points
    named = ANG.replace("0.8 1\n", "0.8 1 Iron (alpha)\n").replace("0.7 2\n", "0.7 2 Nickel\n")
    assert_close(read(named, "a.ang").points, want)
    assert_close(read(gzip.compress(ANG.encode()), "a.ang.gz").points, want)
    assert_close(read(CTF, "a.txt").points, want)
    assert read("# Symmetry 62\n0.1 0.2 0.3 0 0 9 0.8 0\n", "a.ang").symmetry == "6/mmm"
    with pytest.raises(ValueError, match="weights='ci' is for tables"):
        read(ANG, "a.ang", weights="ci")
    with pytest.warns(RuntimeWarning, match="look like radians"):
        read(ctf({}, [1] * 20).replace("10\t20\t30", "1\t2\t3"), "a.ctf")


def test_half_turns_keep_their_sign(read):
    degrees = np.array(list(itertools.product(range(0, 361, 30), (0, 90, 180), range(0, 361, 30))))
    first, tilt, last = np.radians(degrees).T / 2
    want = np.column_stack(
        [
            np.cos(tilt) * np.cos(first + last),
            np.sin(tilt) * np.cos(first - last),
            np.sin(tilt) * np.sin(first - last),
            np.cos(tilt) * np.sin(first + last),
        ]
    )
    scan = ctf({}, []) + "".join(f"1\t{a}\t{b}\t{c}\n" for a, b, c in degrees)
    assert_close(read(scan, "a.ctf").points, np.where(want[:, :1] < 0, -want, want))


@pytest.mark.parametrize(
    "content",
    [
        "phi1 Phi phi2\n0 90 0\n",
        "Phase\tEuler1\tEuler2\tEuler3\n1\t0.0   90.0   0.0\n",
        "phi1\tPhi\tphi2\n0 90 0\n",
        "% phi1 Phi phi2\n0 90 0\n",
        "%% A scan\n%phi1,Phi,phi2\n% of one grain\n0,90,0\n% The end\n",
        "%\tphi1\tPhi\tphi2\n0\t90\t0\n",
        "PHI2,PHI,PHI1,x,y,z\n0,90,0,5,6,7\n",
        "φ1;Φ;φ2\n0;90,0;0\n",
        "Euler1,Euler2,Euler3\n0,90,0\n",
        f"phi1 (rad),Phi (rad),phi2 (rad)\n0,{np.pi / 2},0\n",
        f"phi1 Phi phi2\nrad rad rad\n0 {np.pi / 2} 0\n",
    ],
)
def test_tables_of_euler_angles(read, content):
    table = read(content)
    assert_close(table.points, [[0.5**0.5, 0.5**0.5, 0, 0]])
    assert (table.antipodal, table.coordinates, table.symmetry) == (True, None, None)


def test_euler_angles_that_are_unclear(read):
    with pytest.raises(ValueError, match="phi1 Phi phi2 for Euler angles"):
        read("0 90 0\n")
    with pytest.raises(ValueError, match=r"radians.*phi1 \(rad\)"):
        read("phi1 Phi phi2\n0.1 1.5 6\n")
    with pytest.warns(RuntimeWarning, match="2 rows .*unindexed"):
        read("phi1 Phi phi2 phase\n0 0 0 0\n0 0 0 0\n0 90 0 1\n")


def test_the_phase_of_a_table(read, tmp_path):
    table = "phi1,Phi,phi2,Phase,ci\n0,90,0,1,0.5\n90,0,0,2,0.25\n"
    chosen = read(table, phase=2, weights="ci")
    assert_close(chosen.points, [[0.5**0.5, 0, 0, 0.5**0.5]])
    assert (
        list(chosen.weights) == [0.25]
        and _points.read(tmp_path / "points.csv").describe_phases() == []
    )
    for content, words in [
        (table, "phases are 1, 2"),
        ("phi1,Phi,phi2\n0,90,0\n", "no column 'phase'"),
        ("lat,lon,phase\n10,20,3\n", "phase=3 is for orientations"),
    ]:
        with pytest.raises(ValueError, match=words):
            read(content, phase=3)


def test_titanium(data):
    columns = np.loadtxt(data / "titanium.txt", skiprows=1)
    want = Rotation.from_euler("ZXZ", columns[:, :3], degrees=True)
    for phase in (None, 0):
        table = sw.read_points(data / "titanium.txt", weights="ci", phase=phase)
        assert_close(table.points, want.as_quat(canonical=True, scalar_first=True))
        assert len(columns) == 8100 and np.array_equal(table.weights, columns[:, 4])


def test_steel(data):
    columns = np.loadtxt(data / "steel.ang")
    want = Rotation.from_euler("ZXZ", columns[:, :3]).as_quat(canonical=True, scalar_first=True)
    steel = sw.read_points(data / "steel.ang")
    assert_close(steel.points, want)
    ferrite = want[columns[:, 7] == 2]
    assert_close(sw.read_points(data / "steel.ang", phase=2).points, ferrite)
    assert steel.symmetry == "m-3m"
    assert (
        f"ferrite): {len(ferrite)} orientations"
        in _points.read(data / "steel.ang").describe_phases()[1]
    )
