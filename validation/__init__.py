"""Analytical solutions for flow to wells, which the solver is checked against.

Every function takes keywords in any consistent units, in the coordinates of case files. Positions and times
broadcast against each other. Abstraction and drawdown are positive, and pumping starts at time zero.

`formulas` holds the solutions, `exact` chooses one for a case, and `suite` and `campaign` compare the solver
with them on fixed and on random cases. This package may import any of fdsim; the solver never imports it.
"""

from .exact import exact_drawdown
from .formulas.anticline import chen
from .formulas.confined import image_well, strip, theis, theis_schedule, two_zones
from .formulas.dupuit import boussinesq, boussinesq_inflow, dupuit_thiem, recharge_mound
from .formulas.fault import huang, zhao
from .formulas.fault_series import huang_series
from .formulas.hantush import (
    culmination_point,
    hantush_jacob,
    hantush_partial_penetration,
    hantush_sloping,
    hantush_wedge,
    leaky_well_function,
    unconfined_drawdown,
)
from .formulas.layers import kgs, moench, moench_double_porosity
from .formulas.lines import contact_image, hunt, hunt_depletion
from .formulas.unconfined import malama, neuman
from .formulas.wellbore import (
    cooper_bredehoeft_papadopulos,
    jacob_lohman,
    jacob_lohman_rate,
    papadopulos_cooper,
)

__all__ = [
    "boussinesq",
    "boussinesq_inflow",
    "chen",
    "contact_image",
    "cooper_bredehoeft_papadopulos",
    "culmination_point",
    "dupuit_thiem",
    "exact_drawdown",
    "hantush_jacob",
    "hantush_partial_penetration",
    "hantush_sloping",
    "hantush_wedge",
    "huang",
    "huang_series",
    "hunt",
    "hunt_depletion",
    "image_well",
    "jacob_lohman",
    "jacob_lohman_rate",
    "kgs",
    "leaky_well_function",
    "malama",
    "moench",
    "moench_double_porosity",
    "neuman",
    "papadopulos_cooper",
    "recharge_mound",
    "strip",
    "theis",
    "theis_schedule",
    "two_zones",
    "unconfined_drawdown",
    "zhao",
]
