"""The model's assumptions in plain words, and its layers and screens in tables."""

from collections.abc import Iterator, Sequence
from math import dist, isfinite

import numpy as np

from fdsim.model import FixedHead, Leaky, Model, Side, Wall, WaterTable
from fdsim.output.text import Table, coordinate, listed, number
from fdsim.results.geometry import is_level
from fdsim.results.result import Result
from fdsim.shapes.fault import Fault
from fdsim.shapes.layered import Layered


def assumptions(result: Result) -> list[str]:
    model, units = result.model, result.case.units
    found = [_aquifer(result), *_top_and_base(result), *_sides(result), *_features(result), *_wells(model)]
    if any(well.slug for well in model.wells) or any(point.test for point in model.observations):
        found.append("A slug displaces the level at once. The water has no inertia, and does not oscillate.")
    if lagging := [point.name for point in model.observations if point.time_lag]:
        found.append(f"The level in the pipe of {listed(lagging)} lags behind that in the aquifer.")
    if result.times is None:
        found.append("Flow is steady: levels no longer change, and storage plays no part.")
    found.append(
        "Flow follows Darcy's law. Drawdown is the change from levels that were at rest, and is positive "
        f"downwards. Lengths are in {units.length} and times in {units.time}."
    )
    return found


def _aquifer(result: Result) -> str:
    model, aquifer, length = result.model, result.case.document.aquifer, result.case.units.length
    thickness = f"{number(model.box[2][1] - model.box[2][0])} {length}"
    if isinstance(aquifer, Layered):
        if len(aquifer.layers) > 1:
            text = f"The ground has {len(aquifer.layers)} flat, uniform layers, and water moves between them."
        else:
            deep = f"{thickness} thick" if isfinite(model.box[2][0]) else "of unlimited depth"
            text = f"The aquifer is one flat, uniform layer, {deep}."
        if fractured := [layer.name for layer in aquifer.layers if layer.matrix]:
            text += (
                f" Water flows through fractures in {listed(fractured)}, and the rock between them releases "
                "its store slowly (double porosity)."
            )
    elif isinstance(aquifer, Fault):
        text = f"The aquifer is a uniform fault zone, {thickness} thick, that dips at {number(aquifer.dip)}°."
    elif model.slope:
        text = f"The aquifer lies on a base that slopes at {number(100 * model.slope.gradient)}%, with a "
        text += f"saturated thickness of {thickness}. Flow is parallel to the base."
    elif aquifer.depth_integrated:
        text = f"The aquifer is a wedge, {thickness} thick at x = 0, in which flow is horizontal."
    else:
        text = f"The aquifer is a fold on a flat base, {thickness} thick at its crest."
    if zones := [zone.name for zone in result.case.document.zones]:
        text += f" Other properties hold in {listed(zones)}."
    return text


def _top_and_base(result: Result) -> Iterator[str]:
    model, time = result.model, result.case.units.time
    sides = {side.end: side.condition for side in model.sides if side.axis == 2}
    if model.slope:
        yield "It is unconfined. " + (
            "Its saturated thickness falls with drawdown."
            if model.slope.moving
            else "The equation is linearised, so the results are corrected drawdown, s − s² / 2D."
        )
        return
    level = is_level(model.frame.rotation)
    names = ("top", "base") if level else ("hanging wall", "footwall")
    if not sides:
        yield (
            "It is confined: no water crosses its top or base." if level else "Both of its walls are sealed."
        )
    for side in model.sides:
        if isinstance(side.condition, WaterTable):
            yield _water_table(result, side.condition)
    for end, name in zip((-1, 0), names, strict=True):
        condition = sides.get(end)  # type: ignore[call-overload]
        if isinstance(condition, Leaky):
            yield (
                f"Water leaks through the {name}, across a bed with a resistance of "
                f"{number(condition.resistance)} {time}. The bed stores none, and the level beyond it is "
                "fixed."
            )
        elif isinstance(condition, FixedHead):
            yield f"The head at the {name} is fixed."
        elif isinstance(condition, Wall):
            yield f"The rock of the {name} leaks stored water, which moves only at right angles to the fault."
        elif condition is None and sides and isfinite(model.box[2][end]):
            yield f"No water crosses the {name}."


def _water_table(result: Result, table: WaterTable) -> str:
    if result.model.dupuit_layer:
        text = (
            "The top layer is unconfined. Flow in it is horizontal (Dupuit's assumption), and its saturated "
            "thickness falls with drawdown. No seepage face is modelled."
        )
    elif table.moving:
        text = "The water table moves down the dip as it falls."
    else:
        text = "There is a water table, whose fall is taken to be small beside the saturated thickness."
    if result.times is None:
        return text
    pace = "gradually (delayed drainage)" if table.drainage_rates else "at once"
    return f"{text} The ground drains {pace}, with a specific yield of {number(table.specific_yield, 3)}."


def _sides(result: Result) -> Iterator[str]:
    model = result.model
    conditions = {(side.axis, side.end): side for side in model.sides}
    edges = []
    for axis in (0, 1):
        for end in (0, -1):
            side, at = conditions.get((axis, end)), model.box[axis][end]  # type: ignore[arg-type]
            if isfinite(at) and (kind := _kind_of_side(side)):
                edges.append(f"{kind} at {'xy'[axis]} = {coordinate(at)} {result.case.units.length}")
    if model.outline is not None:
        yield "The aquifer ends at its mapped outline, which no water crosses."
    if edges:
        is_open = model.outline is None and not np.isfinite(model.box[:2]).all()
        yield f"There is {listed(edges)}." + " Elsewhere the aquifer goes on without limit." * is_open
    elif model.outline is None:
        yield "The aquifer goes on without limit in plan."


def _kind_of_side(side: Side | None) -> str:
    if side is None:
        return "a no-flow boundary"
    kinds: dict[type, str] = {FixedHead: "a fixed head", Leaky: "a leaky boundary"}
    return kinds.get(type(side.condition), "")


def _features(result: Result) -> Iterator[str]:
    model = result.model
    for names, text in (
        (
            [one.name for one in model.streams if not isfinite(one.conductance)],
            "Streams that hold their level",
        ),
        (
            [one.name for one in model.streams if isfinite(one.conductance)],
            "Streams that leak through their beds in proportion to drawdown, and never run dry",
        ),
        ([one.name for one in model.barriers if not isfinite(one.resistance)], "Barriers that are tight"),
        ([one.name for one in model.barriers if isfinite(one.resistance)], "Barriers that leak"),
        ([one.name for one in model.recharge], "Areas of added recharge"),
        ([one.name for one in model.excavations], "Excavations in which the level is held down"),
    ):
        if names:
            yield f"{text}: {listed(names)}."


def _wells(model: Model) -> Iterator[str]:
    """One sentence for the wells of each kind."""
    kinds: dict[str, list[str]] = {}
    for well in model.wells:
        traits = {
            "storage in the casing": well.casing_radius,
            "a skin": well.skin,
            "a loss that grows with the square of the rate": well.quadratic_loss,
            "a limit on the level": isfinite(min(well.max_drawdown, well.max_rise)),
            "one head along the screen": well.uniform_head,
            "even inflow along the screen": not well.uniform_head,
        }
        kind = listed([name for name, has in traits.items() if has], most=len(traits))
        if not well.radius:
            kind = "no diameter, and so no storage or losses, and even inflow along the screen"
        kinds.setdefault(kind, []).append(well.name)
    for kind, names in kinds.items():
        yield f"{'Wells' if names[1:] else 'Well'} {listed(names)} {'have' if names[1:] else 'has'} {kind}."


def layer_table(result: Result) -> Table:
    """The values in the model, whether given or fitted."""
    aquifer, length, time = result.case.document.aquifer, result.case.units.length, result.case.units.time
    header = ["Layer", f"Thickness ({length})", f"K ({length}/{time})", f"Kz ({length}/{time})"]
    header += [f"T ({length}²/{time})", f"Ss (1/{length})"]
    rows = [
        [
            layer.name,
            number(layer.thickness) if isfinite(layer.thickness) else "unlimited",
            *(
                "–" if value is None else number(value)
                for value in (
                    layer.conductivity,
                    layer.conductivity_z,
                    layer.transmissivity,
                    layer.specific_storage,
                )
            ),
        ]
        for layer in (aquifer.layers if isinstance(aquifer, Layered) else ())
    ]
    note = (
        "K and Kz: horizontal and vertical hydraulic conductivity. T: transmissivity. Ss: specific storage."
    )
    return Table("Layers", header, rows, note * bool(rows))


def screen_table(result: Result) -> Table:
    """For a test, with distances from its first well."""
    model, length = result.model, result.case.units.length
    header = ["Name", "Kind", f"Distance ({length})", f"Screen z ({length})", f"Radius ({length})"]
    if not (model.wells and result.case.measurements):
        return Table("Wells and observations", header, [])
    origin = model.wells[0].top[:2]

    def row(name: str, kind: str, at: Sequence[float], z: Sequence[float], radius: float) -> list[str]:
        screen = " to ".join(dict.fromkeys(map(coordinate, sorted(z, reverse=True))))
        return [name, kind, coordinate(dist(at, origin)), screen, number(radius) if radius else "–"]

    rows = [
        row(one.name, "well", one.top[:2], (one.bottom[2], one.top[2]), one.radius) for one in model.wells
    ]
    rows += [
        row(one.name, "observation", (one.x, one.y), one.z, 0)
        for one in model.observations
        if one.well is None
    ]
    return Table("Wells and observations", header, rows, f"Distances are from {model.wells[0].name}.")
