"""What is needed to tell whether a formula describes a model."""

from typing import Any

import numpy as np

from fdsim.errors import CaseError
from fdsim.model import Region

Keywords = dict[str, Any]


def require(holds: object, unless: str) -> None:
    if not holds:
        raise CaseError(f"no analytical solution describes this case, as it has {unless}")


def material_of(region: Region, beneath: Region) -> Keywords:
    names = ("conductivity", "conductivity_y", "conductivity_z", "specific_storage")
    own, inherited = ((*each.conductivity, each.specific_storage) for each in (region, beneath))
    values = [first if first is not None else second for first, second in zip(own, inherited, strict=True)]
    require(all(value is None or np.isscalar(value) for value in values), "a gridded property")
    return dict(zip(names, values, strict=True))
