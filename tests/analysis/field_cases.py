"""Cases for six published pumping tests, whose data are read in place. First guesses are round numbers."""

from pathlib import Path

from fdsim import Case

FIELD_DATA = Path(__file__).resolve().parents[3] / "shared" / "field-data"

# Fully screened aquifers are taken to have no vertical resistance, as in the published fits.
LEVEL = 1e4


def series(name, file, place, **data):
    return {"name": name, **place, "data": {"file": file, "reads": "head-change", **data}}


def layer(name, thickness, conductivity, specific_storage, **more):
    return dict(
        name=name, thickness=thickness, conductivity=conductivity, specific_storage=specific_storage, **more
    )


def layered(folder, layers, well, observations, parameters, units=None, **aquifer):
    """A parameter that starts with a layer's name belongs to that layer."""
    paths = [
        path if path.startswith(("aquifer.", "wells.")) else f"aquifer.layers.{path}" for path in parameters
    ]
    data = {
        "units": units or {},
        "aquifer": {"shape": "layered", "layers": layers, **aquifer},
        "wells": [{"name": "PW", "x": 0, **well}],
        "observations": observations,
        "fit": {"parameters": paths},
    }
    return Case.from_dict(data, FIELD_DATA / folder)


def oude_korendijk():
    return layered(
        "oude-korendijk",
        [layer("sand", 7, 10, 1e-4)],
        {"rate": 788},
        [series(f"P{r}", f"piezometer_h{r}.txt", {"x": r}, time_unit="min") for r in (30, 90)],
        ["sand.conductivity", "sand.specific_storage"],
    )


def dalem():
    return layered(
        "dalem",
        [layer("sand", 37, 10, 1e-4, conductivity_z=LEVEL)],
        {"rate": 761},
        [series(f"P{r}", f"dalem_p{r}.txt", {"x": r}) for r in (30, 60, 90, 120)],
        ["sand.conductivity", "sand.specific_storage", "aquifer.top.resistance"],
        top={"resistance": 1000},
    )


def ione():
    return layered(
        "ione",
        [layer("alluvium", 39.4, 100, 1e-4, conductivity_z=100)],
        {"rate": "1170 gpm"},
        [series("P", "pumptest_neuman.txt", {"x": 63, "z": -19.7}, time_unit="min", reads="drawdown")],
        [
            "alluvium.transmissivity",
            "alluvium.storativity",
            "alluvium.conductivity_z",
            "aquifer.specific_yield",
        ],
        units={"length": "ft"},
        top="water-table",
        specific_yield=0.1,
    )


def hardinxveld():
    return layered(
        "hardinxveld",
        [layer("sand", 27, 10, 1e-4)],
        {"radius": 0.155, "schedule": [{"start": 0, "rate": 1848}, {"start": 0.013889, "rate": 0}]},
        [series("PW", "recovery.txt", {"well": "PW"})],
        ["sand.conductivity", "sand.specific_storage", "wells.PW.skin"],
    )


def schroth():
    return layered(
        "schroth",
        [
            layer("upper", 3, 17.28, 1.2e-4, conductivity_z=LEVEL),
            layer("clay", 3, 1e-6, 3e-5, conductivity_z=0.01),
            layer("lower", 3, 1, 1e-4, conductivity_z=LEVEL),
        ],
        {"screen": "lower", "rate": 82.08, "radius": 0.05, "casing_radius": 0.05},
        [
            series("EW-712", "schroth_obs1.txt", {"well": "PW"}),
            series("MW-616", "schroth_obs2.txt", {"x": 46, "screen": "lower"}),
        ],
        ["lower.conductivity", "lower.specific_storage", "clay.conductivity_z", "wells.PW.casing_radius"],
    )


def nevada():
    """All the fractures are one layer. Below it are their skin and the rock, in which flow is vertical."""
    return layered(
        "nevada",
        [
            layer("fractures", 400, 1, 1e-5, conductivity_z=1e6),
            layer("skin", 1, 1e-8, 1e-9, conductivity_z=0.1),
            layer("matrix", 400, 1e-8, 1e-4, conductivity_z=10),
        ],
        {"screen": "fractures", "rate": 3093.12, "radius": 0.11, "casing_radius": 0.11},
        [
            series("UE-25b#1", "double-porosity-pumpingwell.txt", {"well": "PW"}),
            series("UE-25a#1", "double-porosity-110m.txt", {"x": 110, "screen": "fractures"}),
        ],
        [
            "fractures.conductivity",
            "fractures.specific_storage",
            "skin.conductivity_z",
            "matrix.conductivity_z",
            "matrix.specific_storage",
            "wells.PW.casing_radius",
            "wells.PW.skin",
        ],
    )
