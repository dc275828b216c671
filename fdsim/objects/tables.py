"""Generated from the schema: python -m fdsim.objects.generate fdsim/objects/tables.py"""

# fmt: off
# ruff: noqa: E501
from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal

from fdsim.objects.base import Table, TopLevel

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from pandas import DataFrame, Series
    from shapely import Geometry


@dataclass(kw_only=True, slots=True, eq=False, repr=False)
class Site(TopLevel):
    """A whole case, as the top level of a case file. `to_case` checks it, and so does `fdsim.run`.

    Attributes:
        format: The format's version. Default: 1.
        title: Shown in the report.
        project: Shown in the report.
        author: Shown in the report.
        date: Shown in the report. Default: the day of the run.
        crs: The projected system of east and north, such as `"EPSG:32631"`, in the case's length unit. Files
            are projected to it, and maps are written in it.
        units: What a bare number means, and the units of all results.
        aquifer: One shape, named as in `shape = "fault"`. Required.
        boundaries: Changes to the sides of the aquifer.
        zones: Other material in a box or a polygon. Later zones cover earlier ones; omitted properties are
            kept.
        streams: A river, canal or shore that gives water as the aquifer is drawn down.
        barriers: A thin vertical wall or sealing fault.
        recharge: Water added at the top, beyond what fell before pumping. It makes drawdown negative.
        excavations: A pit in which drawdown is held. Its inflow is the term `excavation:NAME` of the budget.
        wells: Required without recharge or an excavation.
        observations: Drawdown at a point, as the mean over a screen, or inside a well.
        time: When drawdown is reported. Default: at the times of the measurements.
        grid: Your own node positions. An omitted axis is gridded as usual.
        numerics: What is asked of the solver.
        fit: What `fdsim fit` estimates.
        sweep: What `fdsim sweep` runs: each combination of the lists, with each random draw.
        design: What `fdsim design` finds pumping rates for. Each rate is constant from t = 0.
    """

    format: Literal[1] | None = None
    title: str | None = None
    project: str | None = None
    author: str | None = None
    date: str | None = None
    crs: str | None = None
    units: Units | Mapping[str, Any] | None = None
    aquifer: Fault | Anticline | Layered | Wedge | Sloping | Mapping[str, Any] | None = None
    boundaries: Boundaries | Mapping[str, Any] | None = None
    zones: Sequence[Zone | Mapping[str, Any]] | DataFrame | None = None
    streams: Sequence[Stream | Mapping[str, Any]] | DataFrame | None = None
    barriers: Sequence[Barrier | Mapping[str, Any]] | DataFrame | None = None
    recharge: Sequence[Recharge | Mapping[str, Any]] | DataFrame | None = None
    excavations: Sequence[Excavation | Mapping[str, Any]] | DataFrame | None = None
    wells: Sequence[Well | Mapping[str, Any]] | DataFrame | Mapping[str, Any] | str | PathLike[str] | None = None
    observations: Sequence[Observation | Mapping[str, Any]] | DataFrame | Mapping[str, Any] | str | PathLike[str] | None = None
    time: Time | Mapping[str, Any] | None = None
    grid: Mapping[str, Any] | None = None
    numerics: Numerics | Mapping[str, Any] | None = None
    fit: Fit | Mapping[str, Any] | None = None
    sweep: Sweep | Mapping[str, Any] | None = None
    design: Design | Mapping[str, Any] | None = None


@dataclass(kw_only=True, slots=True, eq=False, repr=False)
class Units(Table):
    """What a bare number means, and the units of all results.

    Attributes:
        length: A unit's name. Default: "m".
        time: A unit's name. Default: "d".
    """

    length: str | None = None
    time: str | None = None


@dataclass(kw_only=True, slots=True, eq=False, repr=False)
class Fault(Table):
    """The fault shape.

    x runs down the dip from the static water table, y along strike from the middle, and z across the
    zone from the footwall. Edges other than the water table pass no water.

    A quantity is a number in the case's units, or text with its own unit, such as "5 ft".

    Attributes:
        conductivity: [length/time] Along x.
        conductivity_y: [length/time] Default: `conductivity`.
        conductivity_z: [length/time] Default: `conductivity`.
        specific_storage: [1/length] Required unless steady.
        transmissivity: [length2/time] Replaces `conductivity`, if the thickness is one number.
        storativity: [number] Likewise replaces `specific_storage`.
        dip: [degrees] From the horizontal. Required.
        length: [length] Down the dip. Required.
        width: [length] Along strike. Required.
        thickness: [length] Across the zone. Required.
        specific_yield: [number] Required unless steady.
        drainage_rates: [1/time] An equal share of the specific yield drains at each. Default: it drains at
            once.
        water_table: It retreats down the dip, or is linearised. Default: "moving".
        hanging_wall: Above the zone. Default: sealed.
        footwall: Below the zone. Default: sealed.
        strike: [degrees] Compass bearing of the y axis. The zone dips to its right. Default: 0.0.
        outcrop: [length] East, north and optional elevation of mid-zone on the static water table at y = 0.
            Depths start here. Default: [0.0, 0.0].
    """

    shape: str = field(default="fault", init=False)
    conductivity: float | str | None = None
    conductivity_y: float | str | None = None
    conductivity_z: float | str | None = None
    specific_storage: float | str | None = None
    transmissivity: float | str | None = None
    storativity: float | str | None = None
    dip: float | str | None = None
    length: float | str | None = None
    width: float | str | None = None
    thickness: float | str | None = None
    specific_yield: float | str | None = None
    drainage_rates: ArrayLike | None = None
    water_table: Literal["moving", "fixed"] | None = None
    hanging_wall: WallRock | Mapping[str, Any] | None = None
    footwall: WallRock | Mapping[str, Any] | None = None
    strike: float | str | None = None
    outcrop: ArrayLike | None = None


@dataclass(kw_only=True, slots=True, eq=False, repr=False)
class Anticline(Table):
    """The anticline shape.

    x runs across the fold, y along its axis, and z up from a flat base. The head is fixed at both x ends.
    Depths are measured from the crest.

    A quantity is a number in the case's units, or text with its own unit, such as "5 ft".

    Attributes:
        origin: [length] East, north and optional elevation of x = y = z = 0. Default: [0.0, 0.0].
        azimuth: [degrees] Compass bearing of the x axis. Default: 90.0.
        conductivity: [length/time] Along x.
        conductivity_y: [length/time] Default: `conductivity`.
        conductivity_z: [length/time] Default: `conductivity`.
        specific_storage: [1/length] Required unless steady.
        transmissivity: [length2/time] Replaces `conductivity`, if the thickness is one number.
        storativity: [number] Likewise replaces `specific_storage`.
        edges: [length] The x bounds of n steps.
        heights: [length] One for each step.
        profile: [length] Replaces steps: `[x, height]` points, joined by straight lines.
        width: [length] Centred on y = 0. Default: inf.
    """

    shape: str = field(default="anticline", init=False)
    origin: ArrayLike | None = None
    azimuth: float | str | None = None
    conductivity: float | str | None = None
    conductivity_y: float | str | None = None
    conductivity_z: float | str | None = None
    specific_storage: float | str | None = None
    transmissivity: float | str | None = None
    storativity: float | str | None = None
    edges: ArrayLike | None = None
    heights: ArrayLike | None = None
    profile: ArrayLike | Mapping[str, Any] | str | PathLike[str] | None = None
    width: float | str | None = None


@dataclass(kw_only=True, slots=True, eq=False, repr=False)
class Layered(Table):
    """The layered shape.

    x and y are in plan, and z is up. The layers are unbounded.

    A quantity is a number in the case's units, or text with its own unit, such as "5 ft".

    Attributes:
        origin: [length] East, north and optional elevation of x = y = z = 0. Default: [0.0, 0.0].
        azimuth: [degrees] Compass bearing of the x axis. Default: 90.0.
        top_elevation: [length] z of the top. Depths start here. Default: 0.0.
        layers: From the top down, each as [[aquifer.layers]]. Required.
        top: Over the first layer. Default: "no-flow".
        water_table: `"fixed"` is linearised, with vertical flow. With `"dupuit"` the top layer is depth-
            integrated, and its thickness falls with drawdown. Default: "fixed".
        bottom: Under the last layer. Default: "no-flow".
        specific_yield: [number] Of the water table.
        drainage_rates: [1/time] An equal share of the specific yield drains at each. Default: it drains at
            once.
    """

    shape: str = field(default="layered", init=False)
    origin: ArrayLike | None = None
    azimuth: float | str | None = None
    top_elevation: float | str | None = None
    layers: Sequence[Layer | Mapping[str, Any]] | DataFrame | None = None
    top: Literal["no-flow", "fixed-head", "water-table"] | Mapping[str, Any] | None = None
    water_table: Literal["fixed", "dupuit"] | None = None
    bottom: Literal["no-flow", "fixed-head"] | Mapping[str, Any] | None = None
    specific_yield: float | str | None = None
    drainage_rates: ArrayLike | None = None


@dataclass(kw_only=True, slots=True, eq=False, repr=False)
class Wedge(Table):
    """The wedge shape.

    x and y are in plan. The aquifer is unbounded, and flow is integrated over its thickness.

    A quantity is a number in the case's units, or text with its own unit, such as "5 ft".

    Attributes:
        origin: [length] East, north and optional elevation of x = y = z = 0. Default: [0.0, 0.0].
        azimuth: [degrees] Compass bearing of the x axis. Default: 90.0.
        conductivity: [length/time] Along x.
        conductivity_y: [length/time] Default: `conductivity`.
        conductivity_z: [length/time] Default: `conductivity`.
        specific_storage: [1/length] Required unless steady.
        transmissivity: [length2/time] Replaces `conductivity`, if the thickness is one number.
        storativity: [number] Likewise replaces `specific_storage`.
        thickness: [length] At x = 0, where `transmissivity` and `storativity` hold too. Required.
        decay_length: [length] L: thickness falls as exp(-x / L). If negative, it grows. Required.
    """

    shape: str = field(default="wedge", init=False)
    origin: ArrayLike | None = None
    azimuth: float | str | None = None
    conductivity: float | str | None = None
    conductivity_y: float | str | None = None
    conductivity_z: float | str | None = None
    specific_storage: float | str | None = None
    transmissivity: float | str | None = None
    storativity: float | str | None = None
    thickness: float | str | None = None
    decay_length: float | str | None = None


@dataclass(kw_only=True, slots=True, eq=False, repr=False)
class Sloping(Table):
    """The sloping shape.

    x runs down the slope and y across it. The aquifer is unbounded, and flow is integrated over its
    saturated thickness.

    A quantity is a number in the case's units, or text with its own unit, such as "5 ft".

    Attributes:
        origin: [length] East, north and optional elevation of x = y = z = 0. Default: [0.0, 0.0].
        azimuth: [degrees] Compass bearing of the x axis. Default: 90.0.
        slope: [number] Of the base and static water table: 0.05 or `"5 %"`. Required.
        thickness: [length] Saturated, before pumping. Required.
        conductivity: [length/time] Along x.
        conductivity_y: [length/time] Default: `conductivity`.
        transmissivity: [length2/time] Replaces `conductivity`; before pumping.
        specific_yield: [number] Required unless steady.
        water_table: Nonlinear, with a radius for each well; or linear, giving Hantush's corrected drawdown s
            - s²/2D. Default: "moving".
    """

    shape: str = field(default="sloping", init=False)
    origin: ArrayLike | None = None
    azimuth: float | str | None = None
    slope: float | str | None = None
    thickness: float | str | None = None
    conductivity: float | str | None = None
    conductivity_y: float | str | None = None
    transmissivity: float | str | None = None
    specific_yield: float | str | None = None
    water_table: Literal["moving", "fixed"] | None = None


@dataclass(kw_only=True, slots=True, eq=False, repr=False)
class Layer(Table):
    """One layer.

    A quantity is a number in the case's units, or text with its own unit, such as "5 ft".

    Attributes:
        name: Default: layer-1, ...
        conductivity: [length/time] Along x.
        conductivity_y: [length/time] Default: `conductivity`.
        conductivity_z: [length/time] Default: `conductivity`.
        specific_storage: [1/length] Required unless steady.
        transmissivity: [length2/time] Replaces `conductivity`, if the thickness is one number.
        storativity: [number] Likewise replaces `specific_storage`.
        thickness: [length] Only the last may be inf. Required.
        matrix: Double porosity. The layer's own values are then those of the fractures.
    """

    name: str | None = None
    conductivity: float | str | None = None
    conductivity_y: float | str | None = None
    conductivity_z: float | str | None = None
    specific_storage: float | str | None = None
    transmissivity: float | str | None = None
    storativity: float | str | None = None
    thickness: float | str | None = None
    matrix: RockMatrix | Mapping[str, Any] | None = None


@dataclass(kw_only=True, slots=True, eq=False, repr=False)
class RockMatrix(Table):
    """Slabs of rock between a layer's fractures, which store water and pass it only to them.

    A quantity is a number in the case's units, or text with its own unit, such as "5 ft".

    Attributes:
        conductivity: [length/time] Across a slab. Required.
        specific_storage: [1/length] Required unless steady.
        block_thickness: [length] From one fracture to the next. Required.
        resistance: [time] Of the fracture skin: its thickness over its conductivity. Default: 0.0.
    """

    conductivity: float | str | None = None
    specific_storage: float | str | None = None
    block_thickness: float | str | None = None
    resistance: float | str | None = None


@dataclass(kw_only=True, slots=True, eq=False, repr=False)
class WallRock(Table):
    """Rock beside the zone, in which water flows only normal to the fault.

    A quantity is a number in the case's units, or text with its own unit, such as "5 ft".

    Attributes:
        conductivity: [length/time] Normal to the fault. Required.
        specific_storage: [1/length] Required unless steady.
        thickness: [length] Sealed beyond. Default: inf.
    """

    conductivity: float | str | None = None
    specific_storage: float | str | None = None
    thickness: float | str | None = None


@dataclass(kw_only=True, slots=True, eq=False, repr=False)
class Boundaries(Table):
    """Changes to the sides of the aquifer.

    A quantity is a number in the case's units, or text with its own unit, such as "5 ft".

    Attributes:
        x_min: In a fault, replaces the water table.
        x_max: A condition on one side.
        y_min: A condition on one side.
        y_max: A condition on one side.
        outline: [length] `[[x, y], ...]`, or a file: the aquifer ends here, with no flow across.
    """

    x_min: Boundary | Mapping[str, Any] | None = None
    x_max: Boundary | Mapping[str, Any] | None = None
    y_min: Boundary | Mapping[str, Any] | None = None
    y_max: Boundary | Mapping[str, Any] | None = None
    outline: ArrayLike | Mapping[str, Any] | Geometry | str | PathLike[str] | None = None


@dataclass(kw_only=True, slots=True, eq=False, repr=False)
class Boundary(Table):
    """A condition on one side.

    A quantity is a number in the case's units, or text with its own unit, such as "5 ft".

    Attributes:
        at: [length] Default: the shape's own edge.
        type: A barrier, or open water.
        resistance: [time] Replaces `type`: inflow per area is drawdown / resistance.
    """

    at: float | str | None = None
    type: Literal["no-flow", "fixed-head"] | None = None
    resistance: float | str | None = None


@dataclass(kw_only=True, slots=True, eq=False, repr=False)
class Zone(Table):
    """Other material in a box or a polygon. Later zones cover earlier ones; omitted properties are kept.

    A quantity is a number in the case's units, or text with its own unit, such as "5 ft".

    Attributes:
        name: Default: zone-1, ...
        x: [length] `[from, to]`. Default: the whole extent.
        y: [length] `[from, to]`. Default: the whole extent.
        outline: [length] Replaces x and y: `[[x, y], ...]`, or a file.
        z: [length] `[from, to]`, or a layer's name. Default: the whole extent.
        conductivity: [length/time] Along x.
        conductivity_y: [length/time] Default: the zone's `conductivity`.
        conductivity_z: [length/time] Default: the zone's `conductivity`.
        specific_storage: [1/length]
        transmissivity: [length2/time] Replaces `conductivity`, over the zone's thickness.
        storativity: [number] Likewise replaces `specific_storage`.
    """

    name: str | None = None
    x: ArrayLike | None = None
    y: ArrayLike | None = None
    outline: ArrayLike | Mapping[str, Any] | Geometry | str | PathLike[str] | None = None
    z: ArrayLike | str | None = None
    conductivity: float | str | ArrayLike | DataFrame | Mapping[str, Any] | PathLike[str] | None = None
    conductivity_y: float | str | ArrayLike | DataFrame | Mapping[str, Any] | PathLike[str] | None = None
    conductivity_z: float | str | ArrayLike | DataFrame | Mapping[str, Any] | PathLike[str] | None = None
    specific_storage: float | str | ArrayLike | DataFrame | Mapping[str, Any] | PathLike[str] | None = None
    transmissivity: float | str | None = None
    storativity: float | str | None = None


@dataclass(kw_only=True, slots=True, eq=False, repr=False)
class Stream(Table):
    """A river, canal or shore that gives water as the aquifer is drawn down.

    A quantity is a number in the case's units, or text with its own unit, such as "5 ft".

    Attributes:
        name: Default: stream-1, ...
        line: [length] `[[x, y], ...]`, or a file. Required.
        conductance: [length/time] Inflow per unit length and unit drawdown. Default: the stream holds its
            level.
        z: [length] `[from, to]`, or a layer's name. Default: the top layer.
    """

    name: str | None = None
    line: ArrayLike | Mapping[str, Any] | Geometry | str | PathLike[str] | None = None
    conductance: float | str | None = None
    z: ArrayLike | str | None = None


@dataclass(kw_only=True, slots=True, eq=False, repr=False)
class Barrier(Table):
    """A thin vertical wall or sealing fault.

    A quantity is a number in the case's units, or text with its own unit, such as "5 ft".

    Attributes:
        name: Default: barrier-1, ...
        line: [length] `[[x, y], ...]`, or a file. Required.
        resistance: [time] The flux across is the jump in head / resistance. Default: tight.
        z: [length] `[from, to]`, or a layer's name. Default: the whole depth.
    """

    name: str | None = None
    line: ArrayLike | Mapping[str, Any] | Geometry | str | PathLike[str] | None = None
    resistance: float | str | None = None
    z: ArrayLike | str | None = None


@dataclass(kw_only=True, slots=True, eq=False, repr=False)
class Recharge(Table):
    """Water added at the top, beyond what fell before pumping. It makes drawdown negative.

    A quantity is a number in the case's units, or text with its own unit, such as "5 ft".

    Attributes:
        name: Default: recharge-1, ...
        outline: [length] `[[x, y], ...]`, or a file. Only the part in the aquifer counts. Required.
        rate: [length/time] Constant from t = 0.
        schedule: Replaces `rate`.
    """

    name: str | None = None
    outline: ArrayLike | Mapping[str, Any] | Geometry | str | PathLike[str] | None = None
    rate: float | str | None = None
    schedule: Sequence[Mapping[str, Any]] | DataFrame | Series | ArrayLike | Mapping[str, Any] | str | PathLike[str] | None = None


@dataclass(kw_only=True, slots=True, eq=False, repr=False)
class Excavation(Table):
    """A pit in which drawdown is held. Its inflow is the term `excavation:NAME` of the budget.

    A quantity is a number in the case's units, or text with its own unit, such as "5 ft".

    Attributes:
        name: Default: excavation-1, ...
        outline: [length] `[[x, y], ...]`, or a file. Only the part in the aquifer counts. Required.
        drawdown: [length] Held from t = 0.
        schedule: Replaces `drawdown`.
        z: [length] `[from, to]`, or a layer's name. Default: the top layer.
    """

    name: str | None = None
    outline: ArrayLike | Mapping[str, Any] | Geometry | str | PathLike[str] | None = None
    drawdown: float | str | None = None
    schedule: Sequence[Mapping[str, Any]] | DataFrame | None = None
    z: ArrayLike | str | None = None


@dataclass(kw_only=True, slots=True, eq=False, repr=False)
class Well(Table):
    """A well that pumps or injects.

    A quantity is a number in the case's units, or text with its own unit, such as "5 ft".

    Attributes:
        name: Default: well-1, ...
        x: [length]
        y: [length] Default: 0.
        east: [length] On the map; they replace x and y.
        north: [length] On the map; they replace x and y.
        screen: [length] `[z1, z2]`, or a layer's name. Equal ends make a point sink. Default: the whole
            thickness; required if there are several layers.
        depth: [length] Replaces `screen`: `[from, to]` as depths.
        path: Replaces position and screen: the ends of an inclined screen.
        rate: [length3/time] Constant from t = 0. Abstraction is positive.
        schedule: Replaces `rate`.
        radius: [length] Of the screen. With 0, the well is a line sink. Default: 0.0.
        casing_radius: [length] Where the level moves; gives wellbore storage. Default: 0.0.
        skin: [number] Negative for a developed well. Default: 0.0.
        quadratic_loss: [time2/length5] C in the well loss C Q². Default: 0.0.
        inflow: Along the screen. Default: "uniform-flux".
        max_drawdown: [length] The rate is cut back at this level.
        max_rise: [length] The rate is cut back at this level.
        slug: [length] Its level starts this much higher; negative if lower. It then needs no `rate`.
        capacity: [length3/time] The most that `fdsim design` may ask of it. Without a `rate`, it is idle in a
            run.
    """

    name: str | None = None
    x: float | str | None = None
    y: float | str | None = None
    east: float | str | None = None
    north: float | str | None = None
    screen: ArrayLike | str | None = None
    depth: ArrayLike | float | str | None = None
    path: Sequence[Mapping[str, Any]] | DataFrame | None = None
    rate: float | str | None = None
    schedule: Sequence[Period | Mapping[str, Any]] | DataFrame | Series | ArrayLike | Mapping[str, Any] | str | PathLike[str] | None = None
    radius: float | str | None = None
    casing_radius: float | str | None = None
    skin: float | str | None = None
    quadratic_loss: float | str | None = None
    inflow: Literal["uniform-flux", "uniform-head"] | None = None
    max_drawdown: float | str | None = None
    max_rise: float | str | None = None
    slug: float | str | None = None
    capacity: float | str | None = None


@dataclass(kw_only=True, slots=True, eq=False, repr=False)
class Period(Table):
    """One entry of a schedule.

    A quantity is a number in the case's units, or text with its own unit, such as "5 ft".

    Attributes:
        start: [time] It lasts until the next. Required.
        rate: [length3/time] Abstraction is positive; 0 shuts the well in.
        drawdown: [length] Replaces `rate`: the level held.
    """

    start: float | str | None = None
    rate: float | str | None = None
    drawdown: float | str | None = None


@dataclass(kw_only=True, slots=True, eq=False, repr=False)
class Observation(Table):
    """Drawdown at a point, as the mean over a screen, or inside a well.

    A quantity is a number in the case's units, or text with its own unit, such as "5 ft".

    Attributes:
        name: In results and paths. Required.
        x: [length] In a fault, it may follow the water table.
        y: [length] Default: 0.
        east: [length] On the map; they replace x and y.
        north: [length] On the map; they replace x and y.
        z: [length] A point; outside a fault zone, in the wall rock.
        screen: [length] As for a well. Default: the whole thickness.
        depth: [length] One replaces `z`; two replace `screen`.
        well: Replaces the position.
        casing_radius: [length] Of a piezometer's pipe, whose level lags behind the aquifer's. Needs a screen.
        radius: [length] Of that piezometer's screen. Default: `casing_radius`.
        time_lag: [time] Replaces both radii: Hvorslev's basic time lag.
        slug: [length] It records a slug test of its own, with this displacement and nothing else acting.
        slug_well: The well of that test. Default: `well`.
        data: Measurements, to plot and to fit.
    """

    name: str | None = None
    x: float | str | Literal["water-table"] | None = None
    y: float | str | None = None
    east: float | str | None = None
    north: float | str | None = None
    z: float | str | None = None
    screen: ArrayLike | str | None = None
    depth: ArrayLike | float | str | None = None
    well: str | None = None
    casing_radius: float | str | None = None
    radius: float | str | None = None
    time_lag: float | str | None = None
    slug: float | str | None = None
    slug_well: str | None = None
    data: Data | DataFrame | Series | ArrayLike | Mapping[str, Any] | str | PathLike[str] | None = None


@dataclass(kw_only=True, slots=True, eq=False, repr=False)
class Data(Table):
    """Measurements at an observation.

    A quantity is a number in the case's units, or text with its own unit, such as "5 ft".

    Attributes:
        from_: [time] Leave out earlier readings.
        to: [time] Leave out later readings.
        weight: [number] Weight of this series in a fit. Default: 1.0.
        max_readings: A longer series is thinned, evenly in log time from each change of rate. Default: 500.
        exclude: [time] Periods to leave out, `[[from, to], ...]`: elapsed times, or dates and times.
        barometer: Subtracted in full only with `reads = "absolute-pressure"`; otherwise it serves the
            efficiency alone.
        barometric_efficiency: [number] The fall of the level in the well per rise of air pressure, as a
            height of water.
        trend: [length/time] The rate at which the values would rise without pumping, whatever they are.
        file: Path, from the case's directory.
        sheet: Sheet of a workbook. Default: the only one with data.
        encoding: Text encoding. Default: detected.
        decimal: Decimal mark. Default: detected.
        missing: [number] Numbers that stand for no reading; `[]` if all are real. Default: -999, 9999 and the
            like are gaps in measurements, and errors in other files.
        table: Replaces `file`: its columns by heading, `{ "time (min)" = [...], level = [...] }`.
        time_column: Name, or number from 1, of the column of times. Default: found by its heading.
        date_column: The column of dates, if apart from the times.
        column: The column of values. Default: found by its heading.
        time_unit: Of elapsed times. Default: the unit that the file states, or else the case's.
        start: The date and time of t = 0, for timestamps.
        date_order: Settles dates such as 01/02/2024.
        time_zone: Of the file's clock: "Europe/London" if it follows summer time, or an offset such as
            "+01:00". Default: the zone that the file states, or else that of `start`.
        unit: A length or a pressure. Default: the unit that the file states, or else the case's.
        reads: What the values are. Default: drawdown, unless the file suggests otherwise.
        static: [length] Depth or level before pumping; for a pressure, the height of water over the sensor.
            Default: from the readings up to t = 0.
    """

    from_: float | str | None = None
    to: float | str | None = None
    weight: float | str | None = None
    max_readings: int | None = None
    exclude: Sequence[Sequence[float | str | datetime]] | None = None
    barometer: DataFrame | Series | ArrayLike | Mapping[str, Any] | str | PathLike[str] | None = None
    barometric_efficiency: float | str | Literal["estimate"] | None = None
    trend: float | str | Literal["estimate"] | None = None
    file: str | PathLike[str] | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    missing: ArrayLike | None = None
    table: DataFrame | Series | ArrayLike | Mapping[str, Any] | None = None
    time_column: str | int | None = None
    date_column: str | int | None = None
    column: str | int | None = None
    time_unit: str | None = None
    start: datetime | str | None = None
    date_order: Literal["day-first", "month-first", "year-first"] | None = None
    time_zone: str | None = None
    unit: str | None = None
    reads: Literal["drawdown", "head-change", "depth", "level", "pressure", "absolute-pressure"] | None = None
    static: float | str | None = None


@dataclass(kw_only=True, slots=True, eq=False, repr=False)
class Time(Table):
    """When drawdown is reported. Default: at the times of the measurements.

    A quantity is a number in the case's units, or text with its own unit, such as "5 ft".

    Attributes:
        outputs: [time]
        steady: Replaces `outputs`. Default: False.
    """

    outputs: ArrayLike | TimeRange | Mapping[str, Any] | None = None
    steady: bool | None = None


@dataclass(kw_only=True, slots=True, eq=False, repr=False)
class TimeRange(Table):
    """Output times, with both ends included.

    A quantity is a number in the case's units, or text with its own unit, such as "5 ft".

    Attributes:
        from_: [time] An end of the range. Required.
        to: [time] An end of the range. Required.
        per_decade: Default: 10.
        step: [time] Replaces `per_decade`: even spacing.
    """

    from_: float | str | None = None
    to: float | str | None = None
    per_decade: int | None = None
    step: float | str | None = None


@dataclass(kw_only=True, slots=True, eq=False, repr=False)
class Numerics(Table):
    """What is asked of the solver.

    A quantity is a number in the case's units, or text with its own unit, such as "5 ft".

    Attributes:
        tolerance: [number] The error allowed, relative to the scale of each drawdown and flow. Default:
            0.001.
        estimate_error: If false, only one grid is solved. Default: True.
        max_unknowns: In the finest grid. Default: 4000000.
        threads: Default: every core.
    """

    tolerance: float | str | None = None
    estimate_error: bool | None = None
    max_unknowns: int | None = None
    threads: int | None = None


@dataclass(kw_only=True, slots=True, eq=False, repr=False)
class Fit(Table):
    """What `fdsim fit` estimates.

    A quantity is a number in the case's units, or text with its own unit, such as "5 ft".

    Attributes:
        parameters: Dotted paths. A value in the case is a first guess, and optional.
        bounds: `"path" = [low, high]`.
        search_seconds: [number] The processor time after which no further start is tried. Default: 60.0.
        uncertainty: Written by `fdsim fit` in the fitted case. A run then gives each result a 95% band.
    """

    parameters: Sequence[str] | None = None
    bounds: Mapping[str, Any] | None = None
    search_seconds: float | str | None = None
    uncertainty: Mapping[str, Any] | None = None


@dataclass(kw_only=True, slots=True, eq=False, repr=False)
class Design(Table):
    """What `fdsim design` finds pumping rates for. Each rate is constant from t = 0.

    Attributes:
        wells: The wells whose rates are chosen. Default: all that have a `capacity`.
        goal: Of the total rate. Default: "least-pumping".
        equal_rates: One rate for all of the wells. Default: False.
        targets: As [[design.targets]].
        limits: As [[design.limits]].
    """

    wells: Sequence[str] | None = None
    goal: Literal["least-pumping", "most-pumping"] | None = None
    equal_rates: bool | None = None
    targets: Sequence[Target | Mapping[str, Any]] | DataFrame | None = None
    limits: Sequence[DrawdownLimit | Mapping[str, Any] | DepletionLimit] | DataFrame | None = None


@dataclass(kw_only=True, slots=True, eq=False, repr=False)
class Target(Table):
    """A drawdown that must be reached.

    A quantity is a number in the case's units, or text with its own unit, such as "5 ft".

    Attributes:
        name: Default: target-1, ...
        observation: Its name.
        outline: [length] Replaces `observation`: every point of a polygon. `[[x, y], ...]`, or a file.
        z: [length] With `outline`: the mean over `[from, to]`, or over a layer by name. Default: at the water
            table, or over the top layer if there is none.
        at_least: [length] The drawdown. Required.
        by: [time] It must hold from then to the last output time. Default: the last output time.
    """

    name: str | None = None
    observation: str | None = None
    outline: ArrayLike | Mapping[str, Any] | Geometry | str | PathLike[str] | None = None
    z: ArrayLike | str | None = None
    at_least: float | str | None = None
    by: float | str | None = None


@dataclass(kw_only=True, slots=True, eq=False, repr=False)
class DrawdownLimit(Table):
    """A drawdown that must not be passed at any time.

    A quantity is a number in the case's units, or text with its own unit, such as "5 ft".

    Attributes:
        observation: Its name.
        well: Replaces `observation`: the level in a well with a radius.
        at_most: [length] The drawdown. Required.
    """

    observation: str | None = None
    well: str | None = None
    at_most: float | str | None = None


@dataclass(kw_only=True, slots=True, eq=False, repr=False)
class DepletionLimit(Table):
    """A depletion that must not be passed at any time.

    A quantity is a number in the case's units, or text with its own unit, such as "5 ft".

    Attributes:
        stream: Its name. Required.
        at_most: [length3/time] What the stream gives to the aquifer. Required.
    """

    stream: str | None = None
    at_most: float | str | None = None


@dataclass(kw_only=True, slots=True, eq=False, repr=False)
class Sweep(Table):
    """What `fdsim sweep` runs: each combination of the lists, with each random draw.

    A quantity is a number in the case's units, or text with its own unit, such as "5 ft".

    Attributes:
        parameters: What varies. Required.
        combine: Every combination of the `values`, or the lists side by side. Default: "grid".
        draws: Number of random draws. Default: 100.
        seed: Fixes the draws. Default: 0.
        percentiles: [number] The bands to report. Default: [5.0, 50.0, 95.0].
    """

    parameters: Sequence[Mapping[str, Any]] | DataFrame | None = None
    combine: Literal["grid", "list"] | None = None
    draws: int | None = None
    seed: int | None = None
    percentiles: ArrayLike | None = None
