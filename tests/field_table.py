"""Fits the field tests of docs/field-tests.md, which says where the data are.

Usage: python tests/field_table.py TTIM_DATA CAPE_COD_DATA [NAME...]
"""

import sys
from pathlib import Path
from time import process_time
from unittest.mock import patch

from analysis import field_cases
from analysis.field_cases import LEVEL, layer, layered, series

import fdsim

NAMES = """
    oude_korendijk gridley sioux_flats hardinxveld dalem texas_hill schroth ione vennebulten cape_cod
    cape_cod_local cape_cod_instant nevada nevada_no_skin nevada_well_alone dawsonville
    ln_2 pratt_county falling_head
"""
SAND = ["sand.conductivity", "sand.specific_storage"]

# Moench, Garabedian and LeBlanc (2001), table 2, in feet: distance, depth to the screen, and its length.
PIEZOMETERS = {
    "F505032": (23.9, 10.7, 2),
    "F505059": (19.5, 30.6, 9),
    "F505080": (21.6, 58.4, 2),
    "F504032": (46.6, 9.6, 2),
    "F504060": (49.8, 30.0, 9),
    "F504080": (53.1, 57.5, 2),
    "F377037": (85.1, 13.3, 2),
    "F383032": (93.0, 12.1, 2),
    "F383061": (92.9, 39.9, 2),
    "F383082": (94.8, 61.8, 2),
    "F383129": (96.7, 107.8, 2),
    "F384033": (137.3, 15.8, 2),
    "F381056": (159.8, 20.0, 2),
    "F347031": (225.7, 14.8, 2),
    "F434060": (38.6, 2.0, 39),
    "F450061": (66.3, 1.7, 39),
    "F476061": (65.6, 2.2, 39),
    "F478061": (101.3, 2.2, 39),
    "F385032": (224.6, 10.0, 2),
    "F376037": (227.6, 13.2, 2),
}


def cape_cod(folder, rates=(1e-3, 1e-2, 1e-1)):
    """The first guesses are the USGS's."""
    observations = []
    for name, (x, depth, length) in PIEZOMETERS.items():
        (file,) = [*folder.glob(f"piezometers/**/{name}.dat"), *folder.glob(f"obs_wells/{name}.dat")]
        rows = [line.split() for line in file.read_text().splitlines()[1:] if line.strip()]
        table = {"time": [float(row[0]) for row in rows], "drawdown": [float(row[1]) for row in rows]}
        place = {"x": x, "screen": [-depth - length, -depth], "casing_radius": "1 in"}
        observations.append({"name": name, **place, "data": {"table": table}})
    drainage = [f"aquifer.drainage_rates.{number}" for number in range(len(rates))]
    return layered(
        folder,
        [layer("sand", 200, 0.01, 1e-6, conductivity_z=0.01)],
        {"screen": [-60, -13.2], "rate": 42.8, "radius": 0.333, "casing_radius": 0.333, "skin": 1.4},
        observations,
        [*SAND, "sand.conductivity_z", "sand.thickness", "aquifer.specific_yield", *drainage],
        units={"length": "ft", "time": "min"},
        top="water-table",
        specific_yield=0.1,
        **({"drainage_rates": list(rates)} if rates else {}),
    )


def nevada(folder, well_keys=("casing_radius", "skin"), count=2):
    """A slab's conductivity and skin can undo any change in its thickness, so that is held."""
    matrix = {"conductivity": 0.1, "specific_storage": 1e-4, "block_thickness": 80, "resistance": 100}
    rock = [f"tuff.matrix.{key}" for key in ("conductivity", "specific_storage", "resistance")]
    return layered(
        folder,
        [layer("tuff", 400, 1, 1e-5, matrix=matrix)],
        {"rate": 3093.12, "radius": 0.11, "casing_radius": 0.11},
        [
            series("UE-25b#1", "double-porosity-pumpingwell.txt", {"well": "PW"}),
            series("UE-25a#1", "double-porosity-110m.txt", {"x": 110}),
        ][:count],
        ["tuff.conductivity", "tuff.specific_storage", *rock, *(f"wells.PW.{key}" for key in well_keys)],
    )


def vennebulten(folder):
    vertical = [
        f"{name}.{key}" for name in ("fine", "coarse") for key in ("conductivity_z", "specific_storage")
    ]
    return layered(
        folder,
        [layer("fine", 6, 1, 1e-4, conductivity_z=0.1), layer("coarse", 15, 50, 1e-4, conductivity_z=5)],
        {"screen": [-21, -10], "rate": 873},
        [
            series("shallow", "venne_shallow.txt", {"x": 90, "z": -3}, time_unit="min"),
            series("deep", "venne_deep.txt", {"x": 90, "screen": [-19, -12]}, time_unit="min"),
        ],
        ["fine.conductivity", "coarse.conductivity", *vertical, "aquifer.specific_yield"],
        top="water-table",
        specific_yield=0.1,
    )


def gridley(folder):
    observations = [
        series("1", "gridley_well_1.txt", {"x": "824 ft"}),
        series("3", "gridley_well_3.txt", {"well": "PW"}),
    ]
    well = {"rate": "220 gpm", "radius": "0.5 ft"}
    return layered(folder, [layer("sand", "18 ft", 10, 1e-4)], well, observations, SAND)


def sioux_flats(folder):
    observations = [series(f"P{r}", f"sioux{r}.txt", {"x": f"{r} ft"}) for r in (100, 200, 400)]
    return layered(folder, [layer("sand", "50 ft", 10, 1e-4)], {"rate": 6605.754}, observations, SAND)


def texas_hill(folder):
    return layered(
        folder,
        [layer("sand", "50 ft", 10, 1e-4, conductivity_z=LEVEL)],
        {"rate": "4488 gpm"},
        [series(f"P{r}", f"texas{r}.txt", {"x": f"{r} ft"}) for r in (40, 80, 160)],
        [*SAND, "aquifer.top.resistance"],
        top={"resistance": 100},
    )


def slug_test(folder, thickness, well, observations, **aquifer):
    return layered(folder, [layer("sand", thickness, 10, 1e-4)], well, observations, SAND, **aquifer)


def pratt_county(folder):
    well = {"screen": [-18.29, -16.77], "radius": 0.125, "casing_radius": 0.064, "slug": 0.671}
    readings = series("PW", "slug.txt", {"well": "PW"}, time_unit="s")
    return slug_test(folder, 47.87, well, [readings], top="fixed-head")


def falling_head(folder):
    well = {"screen": [-4.3495, -0.1433], "radius": 0.127, "casing_radius": 0.0508, "slug": 0.4511}
    depths = {"time_unit": "s", "unit": "ft", "reads": "depth", "static": "10 ft"}
    readings = series("PW", "falling_head.txt", {"well": "PW"}, **depths)
    return slug_test(folder, 9.9274, well, [readings], top="fixed-head")


def ln_2(folder):
    observations = [
        series("Ln-2", "ln-2.txt", {"well": "PW"}, time_unit="s"),
        series("Ln-3", "ln-3.txt", {"x": 6.45}, time_unit="s"),
    ]
    return slug_test(folder, 6.1, {"radius": 0.102, "casing_radius": 0.051, "slug": 2.798}, observations)


def dawsonville(folder):
    well = {"radius": 0.076, "casing_radius": 0.076, "slug": 0.56}
    return slug_test(folder, 98, well, [series("PW", "dawsonville_slug.txt", {"well": "PW"})])


def nevada_no_skin(folder):
    return nevada(folder, ["casing_radius"])


def nevada_well_alone(folder):
    return nevada(folder, count=1)


def cape_cod_instant(folder):
    return cape_cod(folder, rates=())


def cape_cod_local(folder):
    """The optimum nearest to the USGS's estimates (their table 7)."""
    case, values = cape_cod(folder), [0.2331, 1.305e-5, 0.1418, 168.9, 0.266, 2.78e-4, 1.68e-2, 0.416]
    return case.with_values(dict(zip(case.fit.parameters, values, strict=True)) | {"fit.search_seconds": 0})


def case_named(name, ttim, usgs):
    if name in globals():
        return globals()[name](usgs if name.startswith("cape_cod") else ttim)
    with patch.object(field_cases, "layered", lambda _, *rest, **keys: layered(ttim, *rest, **keys)):
        return getattr(field_cases, name)()


if __name__ == "__main__":
    folders = [Path(folder).resolve() for folder in sys.argv[1:3]]
    for name in sys.argv[3:] or NAMES.split():
        started, result = process_time(), fdsim.fit(case_named(name, *folders))
        print(f"{name}: RMSE {result.rmse:.4g}, optimal {result.optimal}, {process_time() - started:.0f} s")
        for path, found in result.parameters.items():
            interval = f"{found.low:.4g} to {found.high:.4g}" if found.determined else found.note
            print(f"  {path} = {found.value:.4g} ({interval})")
        print(*(f"  {warning}" for warning in result.warnings), sep="\n", flush=True)
