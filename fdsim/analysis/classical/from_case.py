"""The hand procedures, with the well, the geometry and the readings taken from a case."""

from collections.abc import Callable
from functools import partial
from math import isfinite
from typing import TypeVar

import numpy as np

from fdsim.analysis.classical import procedures
from fdsim.case import Case
from fdsim.errors import CaseError
from fdsim.model import Model
from fdsim.shapes import build_model

Estimate = TypeVar("Estimate")

_OFF_AXIS = 0.05  # of its distance: how far to the side a piezometer may be and count as downstream


def wedge_estimates(
    case: Case, only: str | None, steady: float | None
) -> dict[str, procedures.WedgeEstimate]:
    """Of the case's decay length, the sign says which way the aquifer thins."""
    model = _model(case)
    if not isfinite(model.decay_length):
        raise CaseError('aquifer.shape: the inflection point is a procedure for shape = "wedge".')
    procedure = partial(
        procedures.wedge_inflection_point,
        thickness=_thickness(model) * float(np.exp(-model.wells[0].top[0] / model.decay_length)),
        thins_along_x=model.decay_length > 0,
    )
    return _for_each_piezometer(procedure, case, model, only, steady)


def sloping_estimates(
    case: Case, only: str | None, steady: float | None
) -> dict[str, procedures.SlopingEstimate]:
    model = _model(case)
    _slope(model)
    procedure = partial(procedures.sloping_type_curve, thickness=_thickness(model))
    return _for_each_piezometer(procedure, case, model, only, steady)


def culmination_estimate(case: Case) -> procedures.CulminationEstimate:
    model = _model(case)
    slope = _slope(model)
    row = {name: x for name, (x, y) in _piezometers(case, model).items() if abs(y) < _OFF_AXIS * x}
    levels = [-slope * x - case.measurements[name].drawdown[-1] for name, x in row.items()]
    return procedures.culmination_point(
        list(row.values()), levels, rate=_rate(model), slope=slope, thickness=_thickness(model)
    )


def _for_each_piezometer(
    procedure: Callable[..., Estimate], case: Case, model: Model, only: str | None, steady: float | None
) -> dict[str, Estimate]:
    places = _piezometers(case, model)
    if only is not None:
        if only not in places:
            raise CaseError(f'--observation: "{only}" has no measurements; choose from {", ".join(places)}.')
        places = {only: places[only]}
    if steady is not None and len(places) > 1:
        raise CaseError("--steady-drawdown belongs to one piezometer; name it with --observation.")
    estimates = {}
    for name, (x, y) in places.items():
        series = case.measurements[name]
        try:
            estimates[name] = procedure(
                series.times, series.drawdown, rate=_rate(model), x=x, y=y, steady_drawdown=steady
            )
        except CaseError as error:
            advice = " Or choose another piezometer with --observation." * (len(places) > 1)
            raise CaseError(f"observations.{name}: {error}{advice}") from None
    return estimates


def _model(case: Case) -> Model:
    model = build_model(case)
    schedule = model.wells[0].schedule
    if len(model.wells) > 1 or schedule.starts.tolist() != [0] or schedule.holds_level.any():
        raise CaseError("wells: the hand procedures need one well at one constant rate; use `fdsim fit`.")
    if np.isfinite(model.box[:2]).any() or len(model.regions) > 1:
        raise CaseError("aquifer: the hand procedures need it uniform and unbounded; use `fdsim fit`.")
    return model


def _piezometers(case: Case, model: Model) -> dict[str, tuple[float, float]]:
    """Where each observation with measurements is, from the well. On a slope, x points downstream."""
    x, y, _ = model.wells[0].top
    places = {
        point.name: (point.x - x, point.y - y)
        for point in model.observations
        if point.name in case.measurements and point.well is None
    }
    if not places:
        raise CaseError('observations: no piezometer has measurements. Add data = { file = "levels.csv" }.')
    return places


def _slope(model: Model) -> float:
    if model.slope is None:
        raise CaseError('aquifer.shape: this is a procedure for shape = "sloping".')
    return model.slope.gradient


def _rate(model: Model) -> float:
    return float(model.wells[0].schedule.values[0])


def _thickness(model: Model) -> float:
    return model.box[2][1] - model.box[2][0]
