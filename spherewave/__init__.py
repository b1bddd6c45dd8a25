"""Fast, exact directional polynomial wavelets on spheres of any dimension.

The names below and the modules `special`, `plot` and `distributed` are public. All other
modules are private.
"""

from spherewave.frames._blocks import Block
from spherewave.frames._coefficients import Coefficients
from spherewave.frames._directionality import Directionality
from spherewave.frames._frame import Frame
from spherewave.frames._scale import Scale
from spherewave.frames._wavelet import Wavelet
from spherewave.frames._windows import Window
from spherewave.grids._gauss import GaussGrid
from spherewave.grids._healpix import HealpixGrid
from spherewave.harmonics._harmonics import Harmonics
from spherewave.transform._paths import show_config
