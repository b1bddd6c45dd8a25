"""Fast, exact directional polynomial wavelets on spheres of any dimension.

The names in ``__all__`` are public, among them the modules `special`, `plot` and `distributed`.
All other modules are private.
"""

from spherewave import distributed, plot, special
from spherewave._precision import single_precision
from spherewave.frames._blocks import Block
from spherewave.frames._coefficients import Coefficients
from spherewave.frames._directionality import Directionality
from spherewave.frames._frame import Frame
from spherewave.frames._scale import Scale
from spherewave.frames._wavelet import Wavelet
from spherewave.frames._windows import Window
from spherewave.grids._gauss import GaussGrid
from spherewave.grids._grid import Grid
from spherewave.grids._healpix import HealpixGrid
from spherewave.grids._latlon import LatLonGrid
from spherewave.grids._points import PointGrid
from spherewave.grids._reduced import ReducedGrid
from spherewave.harmonics._harmonics import Harmonics
from spherewave.io._decompose import decompose
from spherewave.io.fields._field import Field
from spherewave.io.fields._formats import read_field, write_field
from spherewave.io.stores._store import StoredCoefficients, forward_to_store, load, save
from spherewave.io.tables._points import Points, read_points
from spherewave.methods.densities._density import estimate_density
from spherewave.methods.edges._edges import Edges, edges
from spherewave.methods.noise._denoise import denoise
from spherewave.methods.noise._estimate_noise import estimate_noise
from spherewave.methods.noise._thresholds import hard_threshold, soft_threshold
from spherewave.methods.noise._wiener import wiener
from spherewave.methods.scattering._scattering import Scattering, scattering
from spherewave.methods.scattering._synthesis import synthesize
from spherewave.methods.spectra._ilc import ilc
from spherewave.methods.spectra._local import LocalSpectrum, local_spectra
from spherewave.methods.spectra._moments import moments
from spherewave.methods.spectra._winds import (
    divergence,
    streamfunction,
    velocity_potential,
    vorticity,
)
from spherewave.methods.textures._poles import pole_density
from spherewave.transform._paths import show_config

__version__ = "0.3.0"

__all__ = [
    "Block",
    "Coefficients",
    "Directionality",
    "Edges",
    "Field",
    "Frame",
    "GaussGrid",
    "Grid",
    "Harmonics",
    "HealpixGrid",
    "LatLonGrid",
    "LocalSpectrum",
    "PointGrid",
    "Points",
    "ReducedGrid",
    "Scale",
    "Scattering",
    "StoredCoefficients",
    "Wavelet",
    "Window",
    "decompose",
    "denoise",
    "distributed",
    "divergence",
    "edges",
    "estimate_density",
    "estimate_noise",
    "forward_to_store",
    "hard_threshold",
    "ilc",
    "load",
    "local_spectra",
    "moments",
    "plot",
    "pole_density",
    "read_field",
    "read_points",
    "save",
    "scattering",
    "show_config",
    "single_precision",
    "soft_threshold",
    "special",
    "streamfunction",
    "synthesize",
    "velocity_potential",
    "vorticity",
    "wiener",
    "write_field",
]
