"""Finding the axes along which a system separates.

An axis separates if every array of the system is a profile along it times a section across it, and either
the profile is the axis's `widths`, or the section is that of the conductances along the axis. The system
then falls apart into one smaller system for each mode (Lynch, Rice and Thomas 1964). This is found from the
numbers alone, except for the y axis of a prism.

Against multigrid, the whole command is 10 times faster for a leaky fault in 3-D.
"""

from typing import NamedTuple

import numpy as np

from fdsim.linalg.direct.modes import Modes
from fdsim.linalg.direct.prism import Prism
from fdsim.linalg.system import STEPS, Law, Offset, System, steady
from fdsim.model import Array

_MISFIT = 1e-9  # relative; less is rounding
_LARGEST_AXIS = 700
_LARGEST_VARYING_AXIS = 160  # its modes are found anew for every shift


class Separated(NamedTuple):
    """What is left of a system once `modes` are taken out; their axes have length 1 in every array.

    Each term is a set of weights, times either a law of the shift or the eigenvalues of an axis. `axes` are
    those that are left, longest first. `inactive` is None if there are no such nodes.
    """

    modes: tuple[Modes, ...]
    conductances: dict[Offset, Array]
    terms: tuple[tuple[Array, Law | int], ...]
    inactive: Array | None
    axes: list[int]


def separate(system: System | Prism) -> Separated:
    """Take out axes until one is left or none separates, the cheapest first."""
    current = _without_y(system) if isinstance(system, Prism) else _unseparated(system)
    while len(current.axes) > 1:
        options = []
        for axis in reversed(current.axes):
            if option := _take_out(current, axis):
                options.append(option)
                if _drawbacks(option) == (False, False):
                    break
        if not options:
            break
        current = min(options, key=_drawbacks)
    if current.inactive is None:
        return current
    # A row sum of 1 keeps the matrix regular there.
    return current._replace(terms=(*current.terms, (current.inactive.astype(float), steady)))


def _unseparated(system: System) -> Separated:
    terms = tuple((term.weights, term.law) for term in system.source_terms)
    inactive = system.inactive if np.count_nonzero(system.inactive) else None
    axes = [axis for axis in range(3) if system.shape[axis] > 1]
    axes.sort(key=system.shape.__getitem__, reverse=True)
    return Separated((), system.conductances, terms, inactive, axes)


def _without_y(prism: Prism) -> Separated:
    section = _unseparated(prism.section)
    modes = Modes(1, prism.widths, prism.links, tuple((end, steady) for end in prism.ends.values()))
    return section._replace(modes=(modes,), terms=((prism.along, 1), *section.terms))


def _drawbacks(option: Separated) -> tuple[bool, bool]:
    """Sorts first the axes whose modes serve every shift, and then those whose modes are accurate."""
    return option.modes[-1].varies, not option.modes[-1].is_accurate


def _take_out(current: Separated, axis: int) -> Separated | None:
    """What is left without one more axis, or None if that axis does not separate."""
    size, inactive = current.conductances[STEPS[axis]].shape[axis], current.inactive
    across = {offset: values for offset, values in current.conductances.items() if offset != STEPS[axis]}
    if size > _LARGEST_AXIS or any(offset[axis] for offset in across):
        return None
    if inactive is not None:
        inactive = inactive.take([0], axis)
        if np.count_nonzero(inactive != current.inactive):
            return None
    along = _outer_factors(current.conductances[STEPS[axis]], axis)
    first = along and _outer_factors(next(iter(across.values())), axis)
    if not along or not first or first[0].min() <= 0:
        return None
    (links, section), widths = along, first[0]
    conductances = {next(iter(across)): first[1]}
    for offset in list(across)[1:]:
        if (remainder := _section(across[offset], axis, widths)) is None:
            return None
        conductances[offset] = remainder
    terms: list[tuple[Array, Law | int]] = [(section, axis)]
    ends = []
    for weights, law in current.terms:
        if (remainder := _section(weights, axis, widths)) is not None:
            terms.append((remainder, law))
            continue
        end = _outer_factors(weights, axis)
        if isinstance(law, int) or not end:
            return None
        ratio = end[1].sum() / section.sum()
        if not _agree(ratio * section, end[1]):
            return None
        ends.append((ratio * end[0], law))
    modes = Modes(axis, widths, links[:-1], tuple(ends))
    if modes.varies and size > _LARGEST_VARYING_AXIS:
        return None
    axes = [other for other in current.axes if other != axis]
    return Separated((*current.modes, modes), conductances, tuple(terms), inactive, axes)


def profile_through_peak(values: Array, axis: int) -> Array:
    """The line along an axis through the largest value, divided by that value."""
    peak = np.unravel_index(values.argmax(), values.shape)
    return np.moveaxis(values, axis, -1)[peak[:axis] + peak[axis + 1 :]] / (values[peak] or 1.0)


def _outer_factors(values: Array, axis: int) -> tuple[Array, Array] | None:
    """A profile along the axis and a section across it whose product is `values`, if there are any."""
    profile = np.abs(profile_through_peak(values, axis))
    section = _section(values, axis, profile)
    return None if section is None else (profile, section)


def _section(values: Array, axis: int, profile: Array) -> Array | None:
    """The section whose product with the profile is `values`, if there is one."""
    if not profile.any():
        return None
    section = values.take([profile.argmax()], axis) / profile.max()
    return section if _agree(section * profile.reshape(-1, *[1] * (2 - axis)), values) else None


def _agree(found: Array, expected: Array) -> bool:
    return bool((np.abs(found - expected) <= _MISFIT * np.abs(expected)).all())
