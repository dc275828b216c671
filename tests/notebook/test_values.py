"""Arrays, DataFrames and geometries give the case that files and lists would, or a message."""

import numpy as np
import pandas as pd
import pytest
import shapely
from fdsim.validation import theis

import fdsim
from fdsim import Case, CaseError, Data, Excavation, Observation, Stream, Well, Zone
from fdsim.shapes import build_model

MINUTES = np.array([1.0, 2, 5, 10, 30, 60, 120, 600])
DRAWDOWN = theis(radius=30, time=MINUTES / 1440, rate=500, transmissivity=200, storativity=1e-3)
START = pd.Timestamp("2024-03-30 23:00")
ELAPSED = pd.to_timedelta(MINUTES, "min")
SQUARE = shapely.box(20, 20, 80, 80)


def case_of(**tables):
    layer = {"name": "sand", "thickness": 20, "conductivity": 5, "storativity": 5e-4}
    given = {
        "aquifer": {"shape": "layered", "layers": [layer]},
        "wells": [{"name": "PW", "x": 0, "rate": 500}],
        "observations": [{"name": "P1", "x": 30}],
        "time": {"outputs": [1]},
    }
    return Case.from_dict(given | tables)


def measured(data, **tables):
    return case_of(observations=[Observation(name="P1", x=30, data=data)], **tables)


def reloaded(case, folder):
    (folder / "case.toml").write_text(case.to_toml(folder), encoding="utf-8")
    return fdsim.load(folder)


FRAME = pd.DataFrame({"time (min)": MINUTES, "drawdown (cm)": 100 * DRAWDOWN})
IN_LONDON = START.tz_localize("Europe/London")
MEASUREMENTS = {
    "frame": FRAME,
    "named index": FRAME.set_index("time (min)"),
    "series": FRAME.set_index("time (min)")["drawdown (cm)"],
    "two columns of a frame": (FRAME["time (min)"], FRAME["drawdown (cm)"]),
    "pair": (MINUTES / 1440, DRAWDOWN),
    "array": np.column_stack([MINUTES / 1440, DRAWDOWN]),
    "frame of an array": pd.DataFrame(np.column_stack([MINUTES / 1440, DRAWDOWN])),
    "unnamed series": pd.Series(DRAWDOWN, MINUTES / 1440),
    "durations": pd.Series(DRAWDOWN, ELAPSED),
    "NumPy durations": (ELAPSED.to_numpy("m8[ns]"), DRAWDOWN),
    "keys": {"times": MINUTES, "drawdown": pd.Series(DRAWDOWN), "time_unit": "min"},
    "options": Data(table=(MINUTES, -DRAWDOWN), time_unit="min", reads="head-change"),
    "one of several columns": Data(table=FRAME.assign(other=1.0), column="drawdown"),
    "timestamps": Data(table=pd.Series(9 - DRAWDOWN, START + ELAPSED), start=START, reads="level", static=9),
    "NumPy timestamps": Data(table=((START + ELAPSED).to_numpy("M8[ns]"), DRAWDOWN), start=START.asm8),
    "into summer time": Data(table=pd.Series(DRAWDOWN, IN_LONDON + ELAPSED), start=IN_LONDON),
}


@pytest.mark.parametrize("data", MEASUREMENTS.values(), ids=MEASUREMENTS)
def test_measurements_in_any_form_are_read_and_written(data, tmp_path):
    case = measured(data)
    for one in (case, reloaded(case, tmp_path), case_of().with_values({"observations.P1.data": data})):
        assert one.measurements["P1"].times == pytest.approx(MINUTES / 1440, rel=1e-12)
        assert one.measurements["P1"].drawdown == pytest.approx(DRAWDOWN, rel=1e-9)


@pytest.mark.parametrize(
    "values",
    [
        np.where(MINUTES == 5, np.nan, DRAWDOWN),
        np.ma.masked_where(MINUTES == 5, DRAWDOWN),
        pd.Series(DRAWDOWN, dtype="Float64").mask(MINUTES == 5),
    ],
)
def test_a_gap_is_left_out(values, tmp_path):
    for data in ((MINUTES, values), {"times": MINUTES, "drawdown": values}):
        assert list(reloaded(measured(data), tmp_path).measurements["P1"].times) == list(
            MINUTES[MINUTES != 5]
        )


def test_measurements_may_be_a_pair_of_lists():
    case = case_of(observations=[Observation(name="P1", x=30, data=([1, 2, 3], [0.1, None, 0.3]))])
    assert case.measurements["P1"].drawdown.tolist() == [0.1, 0.3]


def test_a_case_does_not_follow_its_array():
    values = DRAWDOWN.copy()
    case = measured((MINUTES, values))
    values[:] = 0
    assert case.with_values({"title": "copy"}).measurements["P1"].drawdown == pytest.approx(DRAWDOWN)


def test_a_fit_to_a_dataframe_is_written_and_its_fitted_case_runs(tmp_path):
    paths = ["aquifer.layers.sand.conductivity", "aquifer.layers.sand.storativity"]
    fitted = fdsim.fit(measured(FRAME, fit={"parameters": paths}, time={}))
    assert [fitted.case.value(path) for path in paths] == pytest.approx([10, 1e-3], rel=2e-3)
    fitted.write(tmp_path, fields=False, report=False)
    again = fdsim.run(tmp_path / "fitted")
    assert again.drawdown == pytest.approx(fitted.drawdown, rel=2e-3)
    assert again.case.measurements["P1"].drawdown == pytest.approx(DRAWDOWN)


def test_schedules_may_be_dataframes():
    def schedule(given):
        found = build_model(case_of(wells=[Well(x=0, radius=0.1, schedule=given)])).wells[0].schedule
        return [list(one) for one in vars(found).values()]

    periods = [{"start": 0, "rate": 432}, {"start": 0.5, "rate": 0}]
    assert schedule(pd.DataFrame({"time (h)": [0, 12], "rate (L/s)": [5, 0]})) == schedule(periods)
    assert schedule((np.array([0, 0.5]), np.array([432, 0]))) == schedule(periods)
    periods.append({"start": 0.75, "drawdown": 2})
    assert schedule(pd.DataFrame(periods)) == schedule(periods)
    pit = Excavation(outline=SQUARE, schedule=pd.DataFrame({"start (h)": [0, 6], "drawdown": [1, 2]}))
    assert case_of(excavations=[pit]).value("excavations.0.schedule.1.start") == 0.25


def test_a_dataframe_gives_one_entry_for_each_row():
    wells = pd.DataFrame(
        {"x (ft)": [0, 100], "rate (L/s)": [5, np.nan], "capacity": [None, 9], "screen": [(-9, -1), None]},
        pd.Index(["A", "B"], name="name"),
    )
    listed = [Well(name="A", x=0, rate=432, screen=[-9, -1]), Well(name="B", x=30.48, capacity=9)]
    assert case_of(wells=wells).resolved() == case_of(wells=listed).resolved()


def test_output_times_may_be_durations():
    for outputs in (ELAPSED, ELAPSED.to_numpy("m8[ns]"), list(ELAPSED), pd.Series(MINUTES / 1440)):
        assert build_model(case_of(time={"outputs": outputs})).times == pytest.approx(MINUTES / 1440)


FIELD = np.array([[1.0, 2], [3, 4], [5, 6]])
CELLS = pd.DataFrame(
    [(x, y, FIELD[i, j]) for i, x in enumerate((10, 30, 50)) for j, y in enumerate((-5, 5))],
    columns=["x", "y", "conductivity"],
)


@pytest.mark.parametrize(
    "zone",
    [
        Zone(x=[0, 60], y=[-10, 10], conductivity=FIELD),
        Zone(x=[0, 60], y=[-10, 10], conductivity={"values": 100 * FIELD, "unit": "cm/d"}),
        Zone(conductivity=CELLS.sample(frac=1, random_state=0)),
        Zone(x=[0, 60], conductivity=CELLS.set_index(["y", "x"])["conductivity"]),
        Zone(conductivity=CELLS.pivot(index="y", columns="x", values="conductivity")[::-1]),
        Zone(conductivity=CELLS[["x", "y"]].assign(**{"K (cm/d)": 100 * CELLS["conductivity"]})),
    ],
)
def test_conductivity_lies_where_its_coordinates_say(zone, tmp_path):
    raster = build_model(reloaded(case_of(zones=[zone]), tmp_path)).regions[-1].conductivity[0]
    assert raster.values[..., 0] == pytest.approx(FIELD)
    assert [list(edges) for edges in raster.edges[:2]] == [[0, 20, 40, 60], [-10, 0, 10]]


@pytest.mark.parametrize(
    "outline",
    [
        SQUARE,
        shapely.force_3d(SQUARE, 7),
        SQUARE.difference(shapely.Point(50, 50).buffer(10 / 3)),
        shapely.MultiPolygon([SQUARE, shapely.box(-90, 0, -40, 1e2 / 3)]),
        shapely.GeometryCollection([SQUARE, shapely.box(-90, 0, -40, 30)]),
    ],
)
def test_an_outline_keeps_its_holes_and_parts(outline, tmp_path):
    case = reloaded(case_of(zones=[Zone(outline=outline, conductivity=1)]), tmp_path)
    assert build_model(case).regions[-1].outline.symmetric_difference(outline).area < 1e-9


def test_a_line_keeps_its_parts():
    line = shapely.MultiLineString([[(50, -90), (50, 0)], [(60, 10), (70, 90)]])
    assert build_model(case_of(streams=[Stream(line=line)])).streams[0].line.equals(line)
    ring = SQUARE.difference(shapely.box(40, 40, 50, 50))
    assert build_model(case_of(barriers=[{"line": ring}])).barriers[0].line.equals(ring.boundary)


class Layer:
    """As a GeoDataFrame, which has a coordinate system of its own."""

    __geo_interface__ = SQUARE.__geo_interface__


def zoned(**keys):
    return {"zones": [Zone(name="clay", **{"conductivity": 1} | keys)]}


def observed(data):
    return {"observations": [Observation(name="P1", x=30, data=data)]}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (observed(DRAWDOWN), "observations.P1.data: must be a pair of arrays"),
        (observed(np.array([MINUTES, DRAWDOWN])), "must be a pair of arrays"),
        (observed((MINUTES, DRAWDOWN[1:])), "has 7 values for 8 times"),
        (observed(FRAME["drawdown (cm)"][2:]), "has no times"),
        (observed(FRAME.set_axis(["time", "time"], axis=1)), 'two columns "time"'),
        (observed(pd.concat({"a": FRAME}, axis=1)), "several rows of headings"),
        (observed(pd.Series(DRAWDOWN, START + ELAPSED)), "start"),
        (observed(FRAME[:0]), "observations.P1.data"),
        (zoned(conductivity=pd.DataFrame(FIELD)), "zones.clay: conductivity: a DataFrame needs the centres"),
        (zoned(conductivity=CELLS[1:]), "one row for each of its 3 × 2 × 1 cells"),
        (zoned(conductivity=CELLS.replace({"x": {50: 55}})), "not evenly spaced"),
        (zoned(conductivity=CELLS, x=[10, 50]), r"span \[0.0, 60.0\]"),
        (zoned(conductivity=FIELD), "zones.clay.x: is needed"),
        (zoned(conductivity=-FIELD, x=[0, 1], y=[0, 1]), "not positive"),
        ({"aquifer": {"shape": "wedge", "conductivity": FIELD}}, "the array in a zone"),
        (zoned(outline=shapely.GeometryCollection([SQUARE, shapely.Point(0, 9)])), "holds points"),
        (zoned(outline=shapely.Polygon()), "encloses no area"),
        (zoned(outline=shapely.Polygon([(0, 0), (9, 9), (9, 0), (0, 9)])), "zones.clay.outline: .*cross"),
        (zoned(outline=Layer()), "must be one Shapely geometry"),
        (zoned(outline={"wkt": "POLYGON (("}), "is not well-known text"),
        (zoned(outline={"wkt": "LINESTRING (0 0, 1 inf)"}), "missing or huge"),
        ({"streams": [Stream(line=SQUARE)]}, "holds polygons"),
        ({"wells": pd.DataFrame({"x": [0], "Q": [5]})}, 'did you mean "rate"'),
        ({"wells": pd.DataFrame({"x": [0], "rate (m)": [5]})}, "wells.0.rate"),
    ],
)
def test_what_cannot_be_read_one_way_is_refused(tables, message):
    with pytest.raises(CaseError, match=message):
        case_of(**tables)
