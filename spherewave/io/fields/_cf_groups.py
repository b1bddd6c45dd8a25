"""Finding what a variable refers to in the other groups of its file (CF 2.7)."""

import posixpath
from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any

from spherewave.grids._cf_names import AXES, Evidence, evidence

LINKS = ("coordinates", "grid_mapping")


def self_contained(groups: Mapping[str, Any], path: str) -> Any:
    """A group's dataset, with the coordinates and grid mappings that it takes from others."""
    group = groups[path].copy()
    wanted = [*group.dims]
    for variable in group.variables.values():
        for key in set(LINKS) & set(variable.attrs):
            words = str(variable.attrs[key]).split()
            wanted += [word.rstrip(":") for word in words]
            variable.attrs[key] = " ".join(map(posixpath.basename, words))
    ancestors = [groups[str(parent)] for parent in PurePosixPath(path).parents]
    for ancestor in ancestors:  # nothing need name latitude and longitude
        wanted += [
            name
            for name, v in ancestor.variables.items()
            if any(evidence(name, v, axis) < Evidence.NONE for axis in AXES)
            and 0 < v.ndim == len(set(v.dims) & set(group.dims))
        ]
    for reference in wanted:
        folder, name = posixpath.split(reference)
        if folder:
            found = _fitting(
                name, group, [groups.get(posixpath.normpath(posixpath.join(path, folder)))]
            )
        elif not (found := _fitting(name, group, ancestors)):
            found = _fitting(name, group, list(groups.values()))
            found = found if all(found[0].identical(other) for other in found[1:]) else []
        if found and name not in group.variables:
            group[name] = found[0]
    return group


def _fitting(name: str, group: Any, others: list[Any]) -> list[Any]:
    """The variables of this name whose axes do not clash with the group's."""
    found = [other.variables[name] for other in others if name in getattr(other, "variables", ())]
    return [v for v in found if all(group.sizes.get(d, n) == n for d, n in v.sizes.items())]
