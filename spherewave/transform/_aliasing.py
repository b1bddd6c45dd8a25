"""The normal operator of a few rings, in the Fourier orders alone: aliasing.pxi has the formula."""

from spherewave._core.rings import RingJob
from spherewave._tuning import MOST_ALIASED_MAPS
from spherewave._types import Array
from spherewave.transform import _paths
from spherewave.transform._filters import Filter
from spherewave.transform._nodes import Rings
from spherewave.transform._ring_stage import RingStage
from spherewave.transform._threads import Team, split


def add_aliased(filter: Filter, rings: Rings, data: Array, image: Array, team: Team) -> Array:
    """Add to `image` the gradient of the rings' sums of the outputs' squares, at `data`.

    The filter must not be complex, so that its channels do not mix in those sums.
    """
    parts = data.shape[1]
    filters = filter.stages(parts, 1 if filter.paired else parts)[1]
    geometry = rings.geometry(filter.degree, filters.top_spin)
    for group in split(len(data), MOST_ALIASED_MAPS // filters.maps):
        items, part = slice(group.start, group.stop), (0, len(group), 0, geometry.pairs)
        there, back = (
            RingJob(_paths.kernels, geometry, filters, adjoint=a, harmonics=x[items].view(float))
            for a, x in ((False, data), (True, image))
        )
        spectra = team.arrays.get(("spectra", 0), there.spectra_size(part))
        RingStage(there, filters, False, team).orders(part, spectra)
        there.alias(part, spectra, team.arrays.get(("scratch", 0), there.scratch_size(part)))
        RingStage(back, filters, True, team).orders(part, spectra)
    return image
