"""The usual conceptual models of a test, each as a case with the user's wells and readings.

Each has one uniform aquifer, which spans the layers that hold a screen. The first guesses put a model's own
effect within the period of the readings, where the search can feel it.
"""

from collections.abc import Iterator
from math import inf, sqrt
from typing import Any

import numpy as np

from fdsim.analysis.fitting.problem import Readings
from fdsim.case import Case, paths
from fdsim.errors import CaseError
from fdsim.model import Array, Model
from fdsim.shapes import build_model
from fdsim.shapes.layered import Layer, Layered

_SITE_TABLES = ("boundaries", "zones", "streams", "barriers")
_OWN_TABLES = ("wells", "observations")  # their parameters are fitted in every model
# With less, a water table stands for no real ground, and only imitates some other effect.
_BOUNDS = {"aquifer.specific_yield": (1e-3, 0.5)}
_LAYER_KEYS = {"transmissivity": "conductivity", "storativity": "specific_storage"}


class ConceptualModels:
    """Makes the cases. All but `confined` take their first guesses from a fitted confined case."""

    def __init__(self, case: Case) -> None:
        self.case, model = case, build_model(case)
        aquifer = _checked_aquifer(case, model)
        times = Readings.of(case, model).times
        self._last_time = float(times.max())
        self._middle_time = sqrt(times[times > 0].min(initial=inf) * self._last_time)
        measured = [one for one in model.observations if one.name in case.measurements]
        screens = np.array([sorted((well.bottom[2], well.top[2])) for well in model.wells])
        held = _layers_holding(model, len(aquifer.layers), np.vstack([screens, *(one.z for one in measured)]))
        layers, top = aquifer.layers[held], model.regions[held.start].box[2][1]
        self.layer_names = [layer.name for layer in layers]
        self._thickness = sum(layer.thickness for layer in layers)
        self._is_partial = bool((np.ptp(screens, axis=1) < self._thickness * (1 - 1e-9)).any())
        self._places = np.array(
            [*(end[:2] for well in model.wells for end in (well.bottom, well.top))]
            + [(one.x, one.y) for one in measured]
        )

        given = max(layers, key=lambda layer: (layer.conductivity or 0.0) * layer.thickness)
        name = given.name if len(layers) == 1 else "aquifer"
        self._path, self._fitted = f"aquifer.layers.{name}", _fitted_keys(case)
        self._own = [path for key, path in self._fitted.items() if key[0] in _OWN_TABLES]
        self._own = [path for path in self._own if not _is_of_unmeasured(case, path)]
        self._own += [path for path in _unknown_skins(case) if path not in self._own]
        self._block_thickness = given.matrix and given.matrix.block_thickness
        layer = {"name": name, "thickness": self._thickness, **self._material(aquifer, given)}
        changes = dict.fromkeys((*_SITE_TABLES, "grid", "time", "sweep", "design", "fit"))
        changes["aquifer"] = {
            "shape": "layered",
            "origin": aquifer.origin,
            "azimuth": aquifer.azimuth,
            "top_elevation": top,
            "layers": [layer],
        }
        changes |= _screens(case, model)
        unmeasured = [one.name for one in model.observations if one.name not in case.measurements]
        self._changes = changes | {f"observations.{name}": None for name in reversed(unmeasured)}

    def confined(self) -> Case:
        return self.case.with_values(self._changes | {"fit": self._fit_table()})

    def leaky(self, confined: Case) -> Case:
        resistance = self._last_time / self._storativity(confined)
        return self._extended(confined, {"aquifer.top.resistance": resistance})

    def water_table(self, confined: Case) -> Case:
        conductivity, storativity = confined.value(f"{self._path}.conductivity"), self._storativity(confined)
        vertical = storativity * self._thickness / self._middle_time
        guesses = {
            f"{self._path}.conductivity_z": min(conductivity / 10, vertical),
            f"{self._path}.specific_storage": confined.value(f"{self._path}.specific_storage") / 3,
            "aquifer.specific_yield": min(max(3 * storativity, 0.01), 0.2),
        }
        return self._extended(confined, guesses, {"aquifer.top": "water-table"})

    def double_porosity(self, confined: Case) -> Case:
        """The blocks' thickness is held, as it acts only together with their conductivity and skin."""
        matrix, storage = f"{self._path}.matrix", confined.value(f"{self._path}.specific_storage")
        thickness = self._block_thickness or confined.convert(f"{self._path}.thickness", "10 m")
        guesses = {
            f"{self._path}.specific_storage": storage / 3,
            f"{matrix}.specific_storage": 3 * storage,
            f"{matrix}.conductivity": 3 * storage * thickness**2 / (4 * self._middle_time),
            f"{matrix}.resistance": self._middle_time / (1.5 * storage * thickness),
        }
        return self._extended(confined, guesses, {f"{matrix}.block_thickness": thickness})

    def bounded(self, confined: Case) -> Iterator[Case]:
        """With a boundary of either type, on each side that the readings could tell from the others."""
        diffusivity = confined.value(f"{self._path}.conductivity") / confined.value(
            f"{self._path}.specific_storage"
        )
        radius = max(well.radius for well in confined.document.wells)
        distance = max(sqrt(diffusivity * sqrt(self._middle_time * self._last_time)) / 2, 10 * radius)
        for side in _distinct_sides(self._places):
            outwards = -1 if side.endswith("min") else 1
            edge = outwards * (outwards * self._places[:, "xy".index(side[0])]).max()
            for kind in ("no-flow", "fixed-head"):
                guess = {f"boundaries.{side}.at": float(edge + outwards * distance)}
                yield self._extended(confined, guess, {f"boundaries.{side}.type": kind})

    def as_given(self, others: list[Case]) -> Case | None:
        """The user's own model, unless it has nothing to fit or is one of the others."""
        if not self._fitted or any(_structure(self.case) == _structure(other) for other in others):
            return None
        return self.case.with_values({"time": None})

    def _material(self, aquifer: Layered, given: Layer) -> dict[str, Any]:
        """First guesses, and any directional conductivity that the user has stated and does not fit."""
        material = {"conductivity": given.conductivity, "specific_storage": given.specific_storage}
        key = ("aquifer", "layers", aquifer.layers.index(given))
        for name in ("conductivity_y", "conductivity_z"):
            if getattr(given, name) != given.conductivity and (*key, name) not in self._fitted:
                material[name] = getattr(given, name)
        return material

    def _storativity(self, confined: Case) -> float:
        return confined.value(f"{self._path}.specific_storage") * min(self._thickness, 1e3)

    def _fit_table(self, *more: str) -> dict[str, Any]:
        keys = ["conductivity", "specific_storage", *["conductivity_z"] * self._is_partial]
        listed = list(dict.fromkeys([*(f"{self._path}.{key}" for key in keys), *more, *self._own]))
        bounds = self.case.fit.bounds if self.case.fit else {}
        bounds = {path: bounds[path] for path in self._own if path in bounds}
        bounds |= {path: _BOUNDS[path] for path in listed if path in _BOUNDS}
        return {"parameters": listed, "bounds": bounds}

    def _extended(
        self, confined: Case, guesses: dict[str, float], held: dict[str, Any] | None = None
    ) -> Case:
        return confined.with_values({**(held or {}), **guesses, "fit": self._fit_table(*guesses)})


def _checked_aquifer(case: Case, model: Model) -> Layered:
    document, remedy = case.document, "or fit without comparing"
    if not isinstance(document.aquifer, Layered):
        raise CaseError(f'aquifer.shape: the models to compare are flat layers; use "layered", {remedy}.')
    if model.times is None:
        raise CaseError(f"time.steady: models are told apart by drawdown over time; give series, {remedy}.")
    for name in ("excavations", "recharge"):
        if getattr(document, name):
            raise CaseError(f"{name}: the models to compare have wells alone; remove it, {remedy}.")
    return document.aquifer


def _layers_holding(model: Model, count: int, screens: Array) -> slice:
    """From the first to the last that holds part of a screen. A point on a contact is in the upper layer."""
    bases, tops = np.transpose([region.box[2] for region in model.regions[:count]])
    margin = 1e-9 * np.abs(tops).max()
    held = []
    for low, high in screens:
        inside = np.flatnonzero((bases < high - margin) & (tops > low + margin))
        held += inside.tolist() or [int(np.argmax(bases <= low + margin))]
    return slice(min(held), max(held) + 1)


def _screens(case: Case, model: Model) -> dict[str, Any]:
    """Screens as elevations, as the layers that name them and the top that depths start at may change."""
    changes: dict[str, Any] = {}
    for given, well in zip(case.document.wells, model.wells, strict=True):
        path = f"wells.{given.name}"
        if given.path:
            changes[f"{path}.path"] = [list(well.bottom), list(well.top)]
        elif given.depth is not None or isinstance(given.screen, str):
            changes |= {f"{path}.depth": None, f"{path}.screen": [well.bottom[2], well.top[2]]}
    for one, point in zip(case.document.observations, model.observations, strict=True):
        path, (low, high) = f"observations.{one.name}", point.z
        if one.depth is not None or isinstance(one.screen, str):
            changes[f"{path}.depth"] = None
            changes |= {f"{path}.z": low} if low == high else {f"{path}.screen": [low, high]}
    return changes


def _fitted_keys(case: Case) -> dict[tuple[Any, ...], str]:
    return {paths.find(case.document, path)[0]: path for path in (case.fit.parameters if case.fit else ())}


def _is_of_unmeasured(case: Case, path: str) -> bool:
    table, index, *_ = paths.find(case.document, path)[0]
    return table == "observations" and case.document.observations[int(index)].name not in case.measurements


def _unknown_skins(case: Case) -> Iterator[str]:
    """Without a skin, the losses of a pumped well whose level was read would pass for the aquifer's."""
    read = {one.well for one in case.document.observations if one.name in case.measurements}
    for well in case.document.wells:
        if well.name in read and "skin" not in well.model_fields_set and (well.rate or well.schedule):
            yield f"wells.{well.name}.skin"


def _distinct_sides(places: Array) -> list[str]:
    """With one piezometer every side fits alike, and so do the two sides of a line of them."""
    along_x, along_y = np.ptp(places, axis=0) > 0
    if len(np.unique(places, axis=0)) <= 2 and not (along_x and along_y):
        return ["x_max" if along_y else "y_max"]
    return ["y_max", "x_max", *["x_min"] * bool(along_x), *["y_min"] * bool(along_y)]


def _structure(case: Case) -> tuple[object, ...]:
    """What sets a model apart from another of the same test, other than the values that are fitted."""
    document, aquifer = case.document, case.document.aquifer
    assert isinstance(aquifer, Layered)
    sides = [getattr(side, "type", None) for side in (*paths.children(document.boundaries).values(),)]
    return (
        {(*key[:-1], _LAYER_KEYS.get(key[-1], key[-1])) for key in _fitted_keys(case)},
        [bool(layer.matrix) for layer in aquifer.layers],
        [end if isinstance(end, str) else "cover" for end in (aquifer.top, aquifer.bottom)],
        (aquifer.water_table, aquifer.drainage_rates, sides, bool(document.boundaries.outline)),
        [len(getattr(document, name)) for name in _SITE_TABLES[1:]],
    )
