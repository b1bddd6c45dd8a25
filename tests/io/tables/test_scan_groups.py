"""The grains or tiles of a scan, and its symmetry on the way to a density."""

import io

import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

import spherewave as sw

PLACES = np.indices((48, 48)).reshape(2, -1).T[:, ::-1] / 2
CTF = "Channel Text File\nPhases\t1\n3;3;3\t90;90;90\tIron\t11\t0\n"


def text(header, *columns, delimiter=" "):
    np.savetxt(file := io.StringIO(), np.column_stack(columns), "%.6g", delimiter)
    return f"{header}\n{file.getvalue()}"


def scan(name, turns, grains=None):
    """The file's content, with a column of grains if there are any."""
    angles, ones = turns.as_euler("ZXZ") % (2 * np.pi), np.ones(len(turns))
    more = [] if grains is None else [grains]
    if name == "a.ang":
        names = "# COLUMN_HEADERS: phi1, PHI, phi2, x, y, IQ, CI, Phase index, Grain ID\n"
        return text(names * len(more) + "# Symmetry 43", angles, PLACES, ones, ones, ones, *more)
    names = "Phase\tX\tY\tEuler1\tEuler2\tEuler3" + "\tgrain_id" * len(more)
    header = CTF * (name == "a.ctf") + names
    return text(header, ones, PLACES, np.degrees(angles), *more, delimiter="\t")


@pytest.mark.parametrize("name", ["a.ang", "a.ctf", "a.txt"])
def test_grains_or_else_tiles_that_cut_none(read, name, rng):
    grains = KDTree(rng.uniform(0, 24, (100, 2))).query(PLACES)[1]
    copies = Rotation.create_group("O")[rng.integers(24, size=len(grains))]
    turns = Rotation.random(100, rng)[grains] * copies
    assert np.array_equal(read(scan(name, turns, grains), name).groups, grains)
    tiles = read(scan(name, turns), name).groups
    assert 25 < tiles.max() + 1 == len(set(tiles)) <= 36
    whole = [len(set(tiles[grains == each])) == 1 for each in grains]
    assert np.mean(whole) > 0.95  # a grain's pixels may touch only at a corner
    assert max(np.ptp(PLACES[tiles == each], axis=0).max() for each in set(tiles)) < 12


def test_a_single_crystal_is_cut_into_plain_tiles(read):
    turns = Rotation.from_rotvec(np.ones((len(PLACES), 3)))
    assert np.array_equal(read(scan("a.ang", turns), "a.ang").groups, PLACES // 4 @ [1, 6])


def test_groups_follow_the_rows_that_are_kept(read):
    table = "phi1,Phi,phi2,phase,Grain\n10,20,30,1,7\n40,50,60,2,8\n70,80,90,1,9\n"
    assert read(table, phase=1).groups.tolist() == [7, 9]
    rows = "1 1 1 0 0 9 0.8 1\n1 2 1 5 0 9 -1 1\n2 2 1 9 0 9 0.8 1\n3 2 1 9 9 9 0.8 2\n"
    assert read(rows, "a.ang").groups.tolist() == [0, 1, 2]
    assert read(rows, "a.ang", phase=1).groups.tolist() == [0, 1]


def test_faults_in_the_grouping_lose_no_row(read):
    named = read("phi1,Phi,phi2,grain\n10,20,30,b\n40,50,60,\n70,80,90, b\n")
    assert named.groups.tolist() == [1, 0, 1]
    with pytest.warns(RuntimeWarning, match="no groups"):
        assert read("phi1,Phi,phi2,x,y\n10,20,30,0,0\n40,50,60,?,1\n").groups is None
    with pytest.warns(RuntimeWarning, match="no groups"):
        assert len(read("1 1 1 0 0 9 0.8 1\n1 2 1 nan 0 9 0.8 1\n", "a.ang").points) == 2


@pytest.mark.parametrize(
    "table",
    [
        "phi1,Phi,phi2\n10,20,30\n40,50,60\n",
        "phi1,Phi,phi2,x,y\n10,20,30,0,0\n40,50,60,0,0\n",
        "w,x,y,z\n1,0,0,0\n0,1,0,0\n",
        "lat,lon,grain\n10,20,1\n30,40,2\n",
    ],
)
def test_what_is_no_scan_has_no_groups(read, table):
    assert read(table).groups is None


def test_real_scans(data):
    table = np.loadtxt(data / "titanium.txt", skiprows=1)
    assert np.array_equal(sw.read_points(data / "titanium.txt").groups, table[:, -1])
    # With a grain in two tiles, the index would be that of the narrowest kernel: above 19.
    ferrite = sw.read_points(data / "steel.ang", phase=2)
    assert 1 < sw.estimate_density(ferrite, halfwidth="auto").norm() ** 2 < 5


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("# Symmetry 20\n# LatticeConstants 3 4 5 90 100 90", "2/m, but.*symmetry='121'"),
        ("# Phase 1\n# Symmetry 43\n# Phase 2\n# Symmetry 62", "differ.*phase= to read_points"),
    ],
)
def test_a_symmetry_that_cannot_be_applied_is_not_dropped_in_silence(read, header, words):
    last = 2 if "Phase" in header else 1
    points = read(f"{header}\n1 1 1 0 0 9 0.8 1\n1 2 1 1 0 9 0.8 {last}\n", "a.ang")
    assert isinstance(points, sw.Points) and points.symmetry is None
    with pytest.warns(RuntimeWarning, match=f"no crystal symmetry.*{words}"):
        f = sw.estimate_density(points, halfwidth=0.5)
    assert not f.spectrum()[1::2].any()
    assert sw.estimate_density(points, symmetry="121", halfwidth=0.5).norm() < 0.8 * f.norm()
