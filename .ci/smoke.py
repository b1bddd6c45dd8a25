"""Print what an installed spherewave runs on, and make a round trip.

With --fastest, a build that lacks this processor's widest kernels is an error.
"""

import sys

import spherewave as sw
from spherewave.transform._paths import why_slow

sw.show_config()
for d in (3, 4):
    frame, f = sw.Frame(d, 20, 3), sw.Harmonics.random(d, 20)
    assert (frame.inverse(frame.forward(f, workers=2)) - f).norm() < 1e-13 * f.norm()
if "--fastest" in sys.argv and why_slow():
    sys.exit(why_slow())
