"""Lines, outlines and tables of points from files, in any coordinate system."""

import sys

import numpy as np
import openpyxl
import pytest
import shapely
import tomli_w
from case.maps import RIVER, SQUARE, UTM, at, case, model, placed, refusal, save, tables
from shapely import LineString, Point, Polygon

import fdsim
from fdsim.analysis.sweeping.journal import fingerprint
from fdsim.analysis.sweeping.members import Task
from fdsim.model import Numerics
from fdsim.output.safe.identity import CaseIdentity
from fdsim.readers.gis.projection import coordinate_system
from fdsim.shapes import build_model

FORMATS = [".geojson", ".shp", ".gpkg"]
WELLS = at((0, 0), (60, -20))
TABLE = "name,east,north,rate\nA,600000,5750000,240\nB,600060,5749980,480\n"


def stream(directory, file, **options):
    crs = {"crs": options.pop("case_crs")} if "case_crs" in options else {}
    return {"directory": directory, "streams": [{"line": {"file": file, **options}}], **crs}


def from_table(directory, text, **options):
    (directory / "wells.csv").write_text(text, encoding="utf-8")
    return {"directory": directory, "wells": [{"file": "wells.csv", "screen": "sand", **options}]}


def summary(built):
    return [(well.name, *well.top[:2], well.schedule.values[0]) for well in built.wells]


@pytest.mark.parametrize("crs", [UTM, "EPSG:4326", "EPSG:28992", "EPSG:3857"])
@pytest.mark.parametrize("suffix", FORMATS)
def test_files_in_any_system_are_projected(tmp_path, suffix, crs):
    pieces = [LineString(RIVER[:2]), LineString(SQUARE[:2]), LineString(RIVER[:0:-1])]
    save(tmp_path / f"rivers{suffix}", pieces, crs, name=["Ash Brook", "Elm", "Ash Brook"])
    save(tmp_path / f"wells{suffix}", list(map(Point, WELLS)), crs, name=["A", "B"], rate_m3_h=[10, 20])
    read = case(
        **stream(tmp_path, f"rivers{suffix}", where={"name": "Ash Brook"}, case_crs=UTM),
        wells=[{"file": f"wells{suffix}", "screen": "sand"}],
    )
    built = build_model(read)
    assert built.streams[0].line.normalize().equals_exact(LineString(RIVER).normalize(), 5e-3)
    assert np.allclose([row[1:] for row in summary(built)], np.c_[WELLS, [240, 480]], rtol=0, atol=5e-3)
    assert (read.crs, read.warnings) == (UTM, ())


@pytest.mark.parametrize("suffix", FORMATS)
def test_holes_and_several_parts(tmp_path, suffix):
    hole, island = at((200, 200), (300, 200), (300, 300)), at((600, 0), (700, 0), (700, 100))
    area = shapely.MultiPolygon([Polygon(SQUARE, [hole]), Polygon(island)])
    save(tmp_path / f"basin{suffix}", [shapely.force_3d(area, 12)], UTM, id=[1])
    assert model(tmp_path, boundaries={"outline": f"basin{suffix}"}).outline.equals(area)


def test_an_outline_drawn_in_pieces(tmp_path):
    keys = {"directory": tmp_path, "boundaries": {"outline": "edge.geojson"}}
    save(tmp_path / "edge.geojson", [LineString(SQUARE[:3]), LineString([SQUARE[0], SQUARE[3], SQUARE[2]])])
    assert model(**keys).outline.equals(Polygon(SQUARE))
    save(tmp_path / "edge.geojson", [LineString(SQUARE[:2]), LineString(SQUARE[2:])])
    assert "2 pieces that do not meet" in refusal(**keys)


def test_a_polygon_is_a_barrier_but_no_stream(tmp_path):
    save(tmp_path / "pit.geojson", [Polygon(SQUARE)])
    assert model(tmp_path, barriers=[{"line": "pit.geojson"}]).barriers[0].line.length == 4000
    assert "centre line" in refusal(**stream(tmp_path, "pit.geojson"))


def test_files_are_in_site_coordinates(tmp_path):
    save(tmp_path / "river.geojson", [LineString(at((100, 0), (100, 50)))])
    built = model(
        **from_table(tmp_path, TABLE),
        aquifer=tables()["aquifer"] | {"origin": at((0, 0))[0], "azimuth": 0},
        streams=[{"line": "river.geojson"}],
    )
    assert list(built.streams[0].line.coords) == [(0, -100), (50, -100)]
    assert built.wells[1].top[:2] == (-20, -60)


def test_a_geopackage_needs_its_layer(tmp_path):
    save(tmp_path / "site.gpkg", [LineString(RIVER)], layer="rivers", id=[1])
    save(tmp_path / "site.gpkg", [LineString(SQUARE)], layer="roads", id=[1])
    assert "has the layers rivers, roads" in refusal(**stream(tmp_path, "site.gpkg"))
    assert model(**stream(tmp_path, "site.gpkg", layer="rivers")).streams[0].line == LineString(RIVER)
    assert 'no feature has id = "2"' in refusal(
        **stream(tmp_path, "site.gpkg", layer="roads", where={"id": 2})
    )


@pytest.mark.parametrize(
    ("file_crs", "case_crs", "words"),
    [
        ("EPSG:4326", None, 'such as crs = "EPSG:32631"'),
        ("EPSG:3857", None, "distorts distances by 6"),
        ("EPSG:3857", "EPSG:3857", "distorts distances"),
        (UTM, "EPSG:4326", "is in degrees"),
        (UTM, "EPSG:2263", "US survey foot"),
        (UTM, "EPSG:32613", "not within WGS 84 / UTM zone 13N"),
        (UTM, "EPSG:0", "not a known coordinate system"),
    ],
)
def test_a_system_that_cannot_serve_is_refused(tmp_path, file_crs, case_crs, words):
    save(tmp_path / "river.geojson", [LineString(RIVER)], file_crs)
    assert words in refusal(**stream(tmp_path, "river.geojson", case_crs=case_crs))


def test_files_in_different_systems_need_a_crs(tmp_path):
    save(tmp_path / "a.shp", [LineString(RIVER)], UTM, id=[1])
    save(tmp_path / "b.geojson", [LineString(RIVER)], "EPSG:28992")
    save(tmp_path / "c.geojson", [LineString(RIVER)], UTM)
    assert "but a.shp is in" in refusal(tmp_path, streams=[{"line": "a.shp"}, {"line": "b.geojson"}])
    assert len(model(tmp_path, streams=[{"line": "a.shp"}, {"line": "c.geojson"}]).streams) == 2


def test_a_file_with_no_system_is_taken_in_the_case_s_with_a_note(tmp_path):
    save(tmp_path / "river.geojson", [LineString(RIVER)])
    save(tmp_path / "river.shp", [LineString(RIVER)], id=[1])
    (tmp_path / "river.prj").unlink()
    for file, words in (("river.geojson", "states no coordinate system"), ("river.shp", "has no .prj")):
        read = case(**stream(tmp_path, file, case_crs=UTM))
        assert build_model(read).streams[0].line == LineString(RIVER)
        assert words in read.warnings[0]
        assert case(**stream(tmp_path, file, crs=UTM, case_crs=UTM)).warnings == ()
    (tmp_path / "river.shx").unlink()
    assert ".shx file is missing" in refusal(**stream(tmp_path, "river.shp"))


def test_a_table_of_degrees(tmp_path):
    rows = "4.4532,51.8916\n4.4541,51.8953\n"
    file = tmp_path / "river.csv"
    file.write_text(f"lon,lat\n{rows}")
    line = model(**stream(tmp_path, file.name, case_crs=UTM)).streams[0].line
    assert line.distance(Point(WELLS[0])) < 100 and 410 < line.length < 420
    file.write_text(f"x,y\n{rows}")
    assert "may be degrees" in refusal(**stream(tmp_path, file.name))
    assert model(**stream(tmp_path, file.name, crs="EPSG:4326", case_crs=UTM)).streams[0].line == line
    assert model(**stream(tmp_path, file.name, crs="local")).streams[0].line.length < 1
    file.write_text(f"lat,lon\n{rows}")
    assert "put the longitude first" in refusal(**stream(tmp_path, file.name, case_crs=UTM))


@pytest.mark.parametrize(
    "text",
    [
        "x,y\n0,0\n300,400\n",
        "0 0\n300 400\n",
        "Survey of x, y\n\nid;Northing (km);Easting (km)\n1;0;0\n2;0,4;0,3\n",
        'WKT,name\n"LINESTRING Z (0 0 5, 300 400 6)",Ash\n',
        "name,x,y\nAsh,0,0\nAsh,150,200\nElm,300,400\nElm,150,200\n",
        "order,x,y\n1,0,0\n3,300,400\n2,150,200\n",
    ],
)
def test_a_line_from_a_table(tmp_path, text):
    (tmp_path / "river.csv").write_text(text)
    line = model(**stream(tmp_path, "river.csv")).streams[0].line
    assert line.equals(LineString([(0, 0), (300, 400)])) and line.length == 500


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (TABLE, {}),
        (TABLE + "# C,1,1,1\n", {}),
        ('note,name,x,y,rate（m3/h）\n"old\nwell",A,600000,5750000,10\n,B,600060,5749980,20\n', {}),
        ("Wells\n\nName;X;Y;Rate [m³/h];owner\nA;600000,0;5750000;10;\n\nB;600060;5749980;20,0;Town\n", {}),
        ("name,x,y,rate\n,m,m,m3/h\nA,600000,5750000,10\nB,600060,5749980,20\n", {}),
        ("name\tx\ty\trate\nA\t600000\t5750000\t10 m3/h\nB\t600060\t5749980\t480m3/d\n", {}),
        ("name,x,y,rate,unit\nA,600000,5750000,10,m3/h\nB,600060,5749980,480,m3/d\n", {}),
        (TABLE.replace("240", ""), {"rate": "10 m3/h"}),
        (TABLE.replace("240", "-9999"), {"rate": 240, "missing": [-9999]}),
        (TABLE + "C,1,1,1\n", {"where": {"name": ["A", "B"]}}),
        (
            "ID,RW,HW,Q (m3/h)\nA,600000,5750000,10\nB,600060,5749980,20\n",
            {"columns": {"name": "ID", "east": "RW", "north": 3, "rate": "Q"}},
        ),
    ],
)
def test_wells_from_a_table(tmp_path, text, options):
    read = case(**from_table(tmp_path, text, **options))
    assert summary(build_model(read)) == [("A", *WELLS[0], 240), ("B", *WELLS[1], 480)]
    assert read.warnings == ()


def test_wells_from_a_workbook(tmp_path):
    workbook = openpyxl.Workbook()
    for row in (["Wells"], ["name", "x", "y", "rate"], ["A", *WELLS[0], 240], ["B", *WELLS[1], "480 m3/d"]):
        workbook.active.append(row)
    workbook.save(tmp_path / "wells.xlsx")
    built = model(tmp_path, wells={"file": "wells.xlsx", "screen": "sand"})
    assert summary(built) == summary(model(**from_table(tmp_path, TABLE)))


def test_rows_give_screens_and_files(tmp_path):
    (tmp_path / "a.csv").write_text("time,rate\n0,5\n")
    text = "name,x,y,depth_top,depth_bottom,screen,schedule,radius_mm\nA,0,0,2,8,,a.csv,150\n"
    text += 'B,500,0,,,gravel,,\nC,900,0,,,"[-3, -1]",,\n'
    wells = model(**from_table(tmp_path, text, rate=7)).wells
    found = [(well.bottom[2], well.top[2], well.schedule.values[0], well.radius) for well in wells]
    assert found == [(-8, -2, 5, 0.15), (-20, -10, 7, 0), (-3, -1, 7, 0)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TABLE.replace("480", "-9999"), 'wells.csv, line 3: "-9999" looks like a code'),
        (TABLE.replace("600060", "-9999"), "looks like a code"),
        (TABLE.replace("480", ""), "wells.csv, line 3: wells.B.rate: is missing"),
        (TABLE.replace("600060", ""), "line 3: has no position"),
        (TABLE.replace("480", "4,5"), "line 3: has 5 cells"),
        (TABLE.replace("480", '"1,480"'), "decimal comma or a thousands mark"),
        (TABLE.replace("480", "4 L/s"), "has no unit, unlike other rows"),
        (TABLE.replace("rate", "rate (m)"), "is a length"),
        (TABLE.replace("rate", "rate (blobs)"), "blobs"),
        ("# Rates in gpm\n" + TABLE, 'line 1: mentions "gpm"'),
        (TABLE.replace("rate", "depth"), "would be read as a point sink"),
        (TABLE + "Total,1200060,11499980,720\n", 'line 4: "Total" seems to sum up'),
        (TABLE.replace("B,", "#2,"), "line 3: may be a comment"),
        ("x,y,rate\n#N/A,5,1\n600,7,1\n", "line 2: has no position"),
        (TABLE.replace("B,", "A,"), '"A" is used twice'),
        (TABLE.replace("east", "across"), "no row of headings names the positions"),
    ],
)
def test_a_doubtful_table_is_refused(tmp_path, text, words):
    assert words in refusal(**from_table(tmp_path, text))


def test_a_mistake_in_a_default_is_reported_once(tmp_path):
    message = refusal(**from_table(tmp_path, TABLE, raduis=0.1))
    assert message.count("unknown key") == 1 and "likewise in 1 more" in message


def test_a_misspelt_column_is_reported(tmp_path):
    (warning,) = case(**from_table(tmp_path, TABLE.replace("rate", "raduis"), rate=1)).warnings
    assert 'columns = { radius = "raduis" }' in warning


def test_rows_work_as_entries_do(tmp_path):
    (tmp_path / "points.csv").write_text("name,x,y,z,well\nP1,600030,5750000,-5,\nin A,,,,A\n")
    keys = from_table(tmp_path, TABLE, radius=0.1) | {"observations": "points.csv"}
    first = case(**keys, fit={"parameters": ["wells.B.skin"]})
    assert build_model(first).observations[1].well == 0
    changed = first.with_values({"wells.B.skin": 2, "wells.A.rate": 3})
    assert [changed.value(path) for path in ("wells.B.skin", "wells.A.rate", "wells.B.rate")] == [2, 3, 480]
    assert fdsim.Case.from_dict(changed.resolved()).resolved() == changed.resolved()
    (folder := tmp_path / "fitted").mkdir()
    (folder / "case.toml").write_text(changed.to_toml(folder))
    assert fdsim.load(folder).resolved() == changed.resolved()
    assert "../points.csv" in changed.to_toml(folder)
    assert tmp_path / "wells.csv" in CaseIdentity.of(changed).inputs


def test_an_entry_after_a_table_keeps_its_line(tmp_path):
    wells = [*from_table(tmp_path, TABLE)["wells"], placed(9, 9, name="C", rate=1, screen="sand", radius=-1)]
    (tmp_path / "case.toml").write_text(text := tomli_w.dumps(tables() | {"wells": wells}))
    line = next(number for number, each in enumerate(text.splitlines(), 1) if "radius" in each)
    with pytest.raises(fdsim.CaseError, match=f"line {line}: wells.C.radius"):
        fdsim.load(tmp_path)


def test_files_are_inputs_and_are_read_once(tmp_path):
    save(tmp_path / "river.shp", [LineString(RIVER)], id=[1])
    save(tmp_path / "wells.shp", [Point(WELLS[0])], rate=[5], radius=[0.1], casing_rad=[0.2])
    first = case(**stream(tmp_path, "river.shp"), wells=[{"file": "wells.shp", "screen": "sand"}])
    assert set(CaseIdentity.of(first).inputs) == set(tmp_path.iterdir())
    for file in tmp_path.iterdir():
        file.unlink()
    assert build_model(first.with_values({"time.outputs": [3]})).wells[0].casing_radius == 0.2


def test_a_sweep_tells_apart_lines_that_differ_at_one_vertex():
    lines = [[*RIVER, *at((90, 500), (95, 600), (offset, 700))] for offset in (0, 1e-4)]
    assert len({fingerprint(Task(0, model(streams=[{"line": line}]), Numerics())) for line in lines}) == 2


def test_without_the_extra_tables_are_read_and_the_rest_says_what_to_install(tmp_path, monkeypatch):
    save(tmp_path / "river.shp", [LineString(RIVER)], id=[1])
    coordinate_system.cache_clear()
    for name in ("pyogrio", "pyproj"):
        monkeypatch.setitem(sys.modules, name, None)
    assert len(model(**from_table(tmp_path, TABLE)).wells) == 2
    assert "fdsim[gis]" in refusal(**stream(tmp_path, "river.shp"))
    assert "fdsim[gis]" in refusal(crs=UTM)


def test_ten_thousand_wells_give_one_warning_of_a_kind(tmp_path):
    text = "x,y\n" + "".join(f"{100 * (number % 100)},{100 * (number // 100)}\n" for number in range(10_000))
    (warning,) = case(**from_table(tmp_path, text, rate=1, radius=9)).warnings
    assert "likewise for 9,999 more wells" in warning


@pytest.mark.parametrize("suffix", [*FORMATS, ".csv"])
def test_a_damaged_file_is_refused(tmp_path, suffix):
    file = tmp_path / f"river{suffix}"
    save(tmp_path / f"river{suffix.replace('.csv', '.shp')}", [LineString(RIVER)], id=[1])
    whole = file.read_bytes() if file.exists() else b"x,y\n1,2\n3,\n"
    for content in (b"", whole[: len(whole) * 3 // 4], b"\x00\xff" * 50):
        file.write_bytes(content)
        assert file.name in refusal(**stream(tmp_path, file.name))
