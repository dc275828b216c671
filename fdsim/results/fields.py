"""Solving a finished case again for its fields: at which times, how finely and over what area."""

import numpy as np

from fdsim.linalg.threads import serial_blas
from fdsim.mesh.site import Site
from fdsim.model import Array, Model
from fdsim.results.domain import Domain
from fdsim.results.geometry import colour_range, extent, near_site, well_screens
from fdsim.results.result import Result
from fdsim.results.unfolding import SECTORS, from_prisms, from_tensor_grid
from fdsim.solve.choice import choose_method
from fdsim.solve.method import PrismMethod
from fdsim.solve.tensor.fields import solve_fields
from fdsim.solve.tensor.method import TensorMethod

MAX_TIMES = 24
MAP_TIMES = 3  # side by side in the report
_MIN_TIMES = 5
_PRISM_TIMES = 8  # the size of such fields is known only once they are solved
_NODE_BUDGET = 600_000  # over all times; a node takes about 40 bytes on disk
_NODES_PER_TIME = (50_000, 200_000)  # least and greatest
_USEFUL_SHARE = 0.05  # of the greatest drawdown away from the wells


def solve_domain(result: Result, max_times: int = MAX_TIMES, *, whole: bool = False) -> Domain | None:
    """The fields over the area of interest, or the `whole` aquifer; None if no output time was reached.

    They are at as many output times as are affordable, among them that of the greatest drawdown.
    """
    if result.times is not None and not len(result.times):
        return None
    model = result.model
    site = Site(model)
    method = choose_method(site, result.numerics, result.solution.discretisation)
    if isinstance(method, PrismMethod):
        window = _whole_window(site) if whole else _widest_area(model)
        domain = _prism_domain(result, method, _times(result, min(max_times, _PRISM_TIMES)), window)
    else:
        assert isinstance(method, TensorMethod)
        affordable = _affordable_times(_copies(method) * method.node_count(1))
        solved = _tensor_domain(result, method, _times(result, min(max_times, affordable)))
        if solved is None:
            return None
        domain = solved
    if not whole:
        domain = domain.within(_widest_area(model))
        domain = domain.within(_area_of_interest(model, domain))
    # Triangles give two cells to a node, and cells take most of the space on disk.
    return thinned(result, domain, _affordable_times(max(domain.drawdown[0].size, domain.region.size)))


def solve_plan(result: Result, column: int, window: Array) -> Domain | None:
    """The fields at one column of the result's series, over at least a window in plan, [x or y, end]."""
    method = choose_method(Site(result.model), result.numerics, result.solution.discretisation)
    times = None if result.times is None else result.times[[column]]
    if isinstance(method, PrismMethod):
        return _prism_domain(result, method, times, window)
    assert isinstance(method, TensorMethod)
    return _tensor_domain(result, method, times)


def _prism_domain(result: Result, method: PrismMethod, times: Array | None, window: Array) -> Domain:
    (west, east), (south, north) = window[:2].tolist()
    tolerance = result.solution.discretisation.time_tolerance
    with serial_blas():
        return from_prisms(method.prism_fields(times, ((west, east), (south, north)), tolerance))


def _copies(family: TensorMethod) -> int:
    """About how many nodes of the whole aquifer one solved node stands for."""
    symmetry = family.symmetry
    copies = SECTORS if symmetry.revolution else 2 ** sum(plane is not None for plane in symmetry.mirrors)
    return copies * (2 if symmetry.flat else 1)


def _tensor_domain(result: Result, family: TensorMethod, times: Array | None) -> Domain | None:
    copies = _copies(family)
    fewest, most = _NODES_PER_TIME
    max_nodes = min(max(_NODE_BUDGET // (1 if times is None else len(times)), fewest), most) // copies
    if copies * family.node_count(2) <= most:  # the very coarsest grid makes a poor picture
        max_nodes = max(max_nodes, family.node_count(2))
    fields = solve_fields(result.model, result.numerics, result.solution, times, max_nodes)
    return from_tensor_grid(fields) if len(fields.drawdown) else None


def _widest_area(model: Model) -> Array:
    """Three times the size of the site. A confined cone goes on much further, but has no detail there."""
    return _grown(model, np.ptp(near_site(model), axis=1))


def _whole_window(site: Site) -> Array:
    """The aquifer's extent, or on an open side as far as the drawdown spreads."""
    size, materials = np.ptp(near_site(site.model), axis=1).max(), site.blocks.materials
    stores = materials.specific_storage > 0
    diffusivity = (materials.conductivity[:2, stores] / materials.specific_storage[stores]).max(initial=0.0)
    diffused = 6 * np.sqrt(diffusivity * site.lags[1]) if diffusivity and site.lags[1] < np.inf else 0.0
    box = extent(site.model)
    return np.where(np.isfinite(box), box, _grown(site.model, np.full(3, max(diffused, 10 * size))))


def _grown(model: Model, margins: Array) -> Array:
    box = extent(model)
    return np.clip(near_site(model) + np.outer(margins, (-1, 1)), box[:, :1], box[:, 1:])


def _area_of_interest(model: Model, domain: Domain) -> Array:
    """The site, and as much around it as feels a useful share of the drawdown at any time."""
    near, widest = near_site(model), _widest_area(model)
    points, sizes = domain.points[0].reshape(-1, 3), np.abs(domain.drawdown).max(axis=0).ravel()
    _, greatest = colour_range(points, sizes, well_screens(model).mean(axis=1), np.ptp(near[0]))
    felt = np.concatenate([points[sizes > _USEFUL_SHARE * greatest], near.T])
    return np.clip(np.stack([felt.min(axis=0), felt.max(axis=0)], axis=1), widest[:, :1], widest[:, 1:])


def _affordable_times(nodes: int) -> int:
    # The budget may be doubled to reach _MIN_TIMES.
    return max(_NODE_BUDGET // nodes, min(_MIN_TIMES, 2 * _NODE_BUDGET // nodes), 1)


def _times(result: Result, wanted: int) -> Array | None:
    times = result.times
    return None if times is None else times[_time_indices(times, wanted, peak_time(result))]


def thinned(result: Result, domain: Domain, wanted: int) -> Domain:
    """The domain at no more than `wanted` of its times, with that of the greatest drawdown among them."""
    return (
        domain if domain.times is None else domain.at(_time_indices(domain.times, wanted, peak_time(result)))
    )


def _time_indices(times: Array, wanted: int, peak: float) -> Array:
    """The indices of `wanted` times, evenly spread from the first to the last, but with `peak` among them."""
    indices = spread(len(times), wanted)
    at_peak = np.abs(times - peak).argmin()
    if at_peak not in indices:
        indices[np.abs(indices[: max(len(indices) - 1, 1)] - at_peak).argmin()] = at_peak
    return indices


def spread(total: int, wanted: int) -> Array:
    """Evenly spread indices, among them the last and, if more than one is wanted, the first."""
    return np.unique(np.linspace(total - 1, 0, min(total, wanted)).round().astype(int))


def peak_time(result: Result) -> float:
    """The output time of the greatest drawdown, which a single picture shows; 0 if steady."""
    if result.times is None:
        return 0.0
    total = np.nansum(np.abs(result.drawdown), axis=0)
    return float(result.times[total >= 0.999 * total.max()][-1])


def observed(result: Result, domain: Domain, step: int) -> Array:
    """The result's drawdown at each observation, at one of the domain's times."""
    if domain.times is None or result.times is None:
        return result.drawdown[:, 0]
    return result.drawdown[:, np.searchsorted(result.times, domain.times[step])]
