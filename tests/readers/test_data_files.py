"""Every way of saving a file gives what the clean file gives, or a message with the line and the key."""

import pickle
import re
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
from case.sites import model, refusal, site

MINUTES = [0.5, 2, 30, 600, 1440, 2880]
DRAWDOWN = [0.04, 0.125, 0.31, 0.62, 1.055, 12.75]
START = datetime(2024, 3, 12, 8, 30)
STAMPS = [START + timedelta(minutes=minutes) for minutes in MINUTES]


def rows(form="{t},{s}", end="\n"):
    values = zip(MINUTES, DRAWDOWN, STAMPS, strict=True)
    return "".join(form.format(t=t, s=s, at=at, depth=5 + s, level=80 - s) + end for t, s, at in values)


def commas(text):
    return text.replace(".", ",")


@pytest.fixture
def saved(tmp_path):
    def save(content, **keys):
        (tmp_path / "piézo 1.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return "fault", {"observations.P1.data": {"file": "piézo 1.csv", **keys}}, tmp_path

    return save


def assert_clean(case):
    times, drawdown, _ = case.measurements["P1"]
    np.testing.assert_allclose(times * 1440, MINUTES, rtol=1e-12)
    np.testing.assert_allclose(drawdown, DRAWDOWN, rtol=1e-10)


CLEAN = "time,drawdown\n" + rows()
LOGGER = """Serial_number:\n1020304\nProject ID:\nLocation,Field 7\nStart,2024-03-12 08:30:00
Interval,1,min\nRange,0,10\n2024-03-14,10:00\nLEVEL\nUNIT: m\n\n"""
ELAPSED = {
    "clean": CLEAN,
    "no headings": rows(),
    "no last line end": CLEAN.strip(),
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "windows-1252": ("Essai à 12 °C\n" + CLEAN).encode("cp1252"),
    "windows-1251": ("Откачка из скважины номер один\n" + CLEAN).encode("cp1251"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "uneven tabs": "time\tdrawdown\n" + rows("{t}\t\t{s}").replace("1440\t", "1440"),
    "spaces": "  Elapsed time (min)   Drawdown (m)\n" + rows("{t:8} {s:10}"),
    "comma and space": rows("{t}, {s}"),
    "semicolons": "sep=;\nZeit;Absenkung\n" + commas(rows("{t};{s}")),
    "spaces and decimal commas": commas(rows("{t} {s}")),
    "tabs and decimal commas": commas(rows("{t}\t{s}")),
    "quoted decimal commas": rows('"{t}"|"{s}"').replace(".", ",").replace("|", ","),
    "thousands": "time,drawdown\n" + rows('"{t:,}",{s}'),
    "exponents": rows("{t:.3E},{s:.4e}"),
    "title": "Pumping test 2024, well 3\n\n" + CLEAN,
    "title with commas": "Site A, test 3, 12 March 2024\n" + CLEAN,
    "long preamble": "".join(f"Channel {n},{n},{n}\n" for n in range(20)) + CLEAN,
    "logger preamble": LOGGER + CLEAN,
    "comments": "# by hand\n" + CLEAN.replace("30,", "# pump checked\n30,").replace("0.62", "0.62  # rain"),
    "blank rows": CLEAN.replace("\n", "\n\n,\n"),
    "closing line": CLEAN + "END OF DATA FILE\n",
    "units row": "time,drawdown\nmin,m\n" + rows(),
    "swapped columns": "DRAWDOWN,Time\n" + rows("{s},{t}"),
    "other columns": "#,well,Time,Temp,Drawdown,note\n" + rows('7,P1,{t},9.5,{s},"wet, cold"'),
    "note over two lines": "time,s,note\n" + rows().replace("0.31", '0.31,"pump\nchecked"'),
    "stray quote": "time,s,note\n" + rows('{t},{s},"6 pipe'),
    "empty cells between tabs": "time\ttemp\tdrawdown\n" + rows("{t}\t9\t{s}").replace("30\t9", "30\t"),
    "newest first": "".join(rows().splitlines(keepends=True)[::-1]),
    "headings repeated": CLEAN.replace("600,", "time,drawdown\n600,"),
}


@pytest.mark.parametrize("content", ELAPSED.values(), ids=ELAPSED)
def test_ways_of_saving_elapsed_times(saved, content):
    case = site(*saved(content, time_unit="min"))
    assert_clean(case)
    assert case.warnings == ()


DATED = {
    "iso": "timestamp,drawdown\n" + rows("{at},{s}"),
    "iso with zone": rows("{at:%Y-%m-%dT%H:%M:%S}+02:00,{s}"),
    "two columns": LOGGER + "Date,Time,ms,Drawdown\n" + rows("{at:%Y/%m/%d,%H:%M:%S},0,{s}"),
    "spaces": "Date/time drawdown\n" + rows("{at} {s}"),
    "day first": rows("{at:%d/%m/%Y %H:%M:%S},{s}"),
    "month first": rows("{at:%m/%d/%y %I:%M:%S %p}\t{s}"),
    "am and pm among spaces": rows("{at:%m/%d/%Y %I:%M:%S %p} {s}"),
    "dots": commas(rows("{at:%d_%m_%Y;%H:%M:%S};{s}")).replace("_", "."),
    "month names": rows("{at:%d-%b-%Y %H:%M:%S},{s}"),
    "beside elapsed": "time,elapsed,drawdown\n" + rows("{at},7,{s}"),
    "serial days": "".join(
        f"{(at - datetime(1899, 12, 30)) / timedelta(1)},{s}\n"
        for at, s in zip(STAMPS, DRAWDOWN, strict=True)
    ),
}


@pytest.mark.parametrize("content", DATED.values(), ids=DATED)
def test_ways_of_saving_timestamps(saved, content):
    assert_clean(site(*saved(content, start=START)))


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        ("# time (min), head (m)\n" + rows("{t} -{s}"), {"reads": "head-change"}),
        ("minutes,depth\n" + rows("{t},{depth}"), {"reads": "depth", "static": "500 cm"}),
        ("t [min],Level\n-5,80\n" + rows("{t},{level}"), {"reads": "level"}),
        ("time_min,P0,p1 (m)\n" + rows("{t},1,{s}"), {"column": "P1"}),
        ("Time in minutes   Water level  Temp\n" + rows("{t} {s} 9"), {"column": 2, "reads": "drawdown"}),
        (rows("1,{s},{t}"), {"column": 2, "time_column": 3, "time_unit": "min"}),
        ("0:00:30,.04\n0:02:00,.125\n0:30:00,.31\n10:00:00,.62\n24:00:00,1.055\n48:00:00,12.75", {}),
        ("time (s),s (cm)\n30,4\n120,12.5\n1800,31\n36000,62\n86400,105.5\n172800,1275\n", {}),
    ],
)
def test_columns_units_and_what_is_read(saved, content, keys):
    assert_clean(site(*saved(content, **keys)))


def test_a_workbook_with_a_cover_sheet(saved, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Pumping test", "synthetic"])
    sheet = book.create_sheet("Readings")
    for row in [["Site 3"], [], ["Date", "Time", "Depth"]]:
        sheet.append(row)
    for at, s in zip(STAMPS, DRAWDOWN, strict=True):
        sheet.append([at.date(), at.time(), 5 + s])
    book.save(tmp_path / "book.xlsx")
    keys = {"start": START, "reads": "depth", "static": 5}
    assert_clean(site(*saved((tmp_path / "book.xlsx").read_bytes(), **keys)))
    book.copy_worksheet(sheet)
    book.save(tmp_path / "book.xlsx")
    assert 'sheet = "Readings"' in refusal(*saved((tmp_path / "book.xlsx").read_bytes(), **keys))
    assert_clean(site(*saved((tmp_path / "book.xlsx").read_bytes(), sheet="readings", **keys)))


@pytest.mark.parametrize("blank", ["", "NA", "n/a", "NaN", "#N/A", "-", "-9999"])
def test_a_missing_reading_is_left_out_with_a_note(saved, blank):
    case = site(*saved(CLEAN.replace("30,", f"10,{blank}\n30,"), time_unit="min"))
    assert_clean(case)
    assert "left out 1 row (line 4)" in case.warnings[0]


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " "])
@pytest.mark.parametrize("blank", ["", "NA", "n/a", "NaN", "#N/A"])
@pytest.mark.parametrize("above", ["", "# by hand\n", "time,drawdown\n"])
def test_first_rows_with_no_reading_are_left_out_with_a_note(saved, above, blank, delimiter):
    content = (f"{above}0,{blank}\n0.2,{blank}\n" + rows()).replace(",", delimiter)
    case = site(*saved(content, time_unit="min"))
    assert_clean(case)
    noted = [line for note in case.warnings for line in re.findall(r"\d+(?=[,)])", note)]
    assert noted == (["2", "3"] if above else ["1", "2"])


def test_readings_above_the_headings_are_left_out_with_a_note(saved):
    case = site(*saved("0.1,0.01\n" + CLEAN, time_unit="min"))
    assert_clean(case)
    assert "left out 1 row (line 1)" in case.warnings[0]


@pytest.mark.parametrize(
    ("content", "keys", "words"),
    [
        ("t,s\n01/02/2024 09:00,1\n01/02/2024 10:00,2\n", {"start": START}, ["line 2", "date_order"]),
        ("t,s\n" + rows("{at},{s}"), {}, ["line 2", "start ="]),
        (CLEAN, {"start": START}, ["line 2", "remove start"]),
        ("t,s\n10:00,1\n10:05,2\n", {}, ["line 2", "start", "time_unit"]),
        ("t\ts\n1\t1,250\n2\t1,500\n", {}, ["line 2", "decimal"]),
        ("t;s\n1;0,5\n2;1.250\n", {}, ["line 3", "decimal"]),
        (CLEAN.replace("0.31", "0,31"), {}, ["line 4", "3 cells"]),
        (CLEAN.replace("0.31", "0.3l"), {}, ["line 4", "0.3l"]),
        (CLEAN.replace("12.75", "12.7x"), {}, ["line 7", "12.7x"]),
        (rows().replace("0.5,", "O.5,"), {}, ["line 1"]),
        (rows().replace("0.04", "0.O4"), {}, ["line 1"]),
        (CLEAN.replace("0.5,", "#DIV/0!,"), {}, ["line 2"]),
        (CLEAN.replace("600,", "pump stopped\n600,"), {}, ["line 5", "#"]),
        (CLEAN.replace("2880,", "2880;"), {}, ["line 7"]),
        ("Drawdown test\n" + rows("{t} {s}"), {}, ["time_column"]),
        ("pump on, time noted\n" + rows(), {}, ["column 2", "time_column"]),
        (CLEAN.replace("600,", "6,"), {}, ["line 5", "out of order"]),
        ("t temp s\n1 9 0.1\n2 0.2\n3 9 0.3\n4 9 0.4\n", {}, ["line 3", "NA"]),
        ("time,P1,P2\n" + rows("{t},{s},1"), {}, ['"P1", "P2"', "column ="]),
        (CLEAN, {"column": "drawdwn"}, ['did you mean "drawdown"']),
        ("time,water level\n" + rows(), {}, ["reads"]),
        (CLEAN, {"reads": "depth"}, ["static"]),
        (CLEAN, {"from": 5000}, ["no reading is left"]),
        ("date,time,level\n" + rows("{at:%Y-%m-%d,%H:%M},"), {"reads": "level"}, ["no readings"]),
        ("", {}, ["two columns"]),
        (b"\xd0\xcf\x11\xe0" + bytes(50), {}, [".xlsx"]),
    ],
)
def test_what_is_doubtful_is_refused_with_the_remedy(saved, content, keys, words):
    message = refusal(*saved(content, **keys))
    assert all(word in message for word in ["observations.P1.data", "piézo 1.csv", *words]), message


def test_a_space_parts_columns_sooner_than_thousands(saved):
    assert site(*saved("1 100,5\n2 101,25\n")).measurements["P1"].drawdown.tolist() == [100.5, 101.25]


def test_a_wrong_sign_is_doubted(saved):
    [warning] = site(*saved(rows("{t},-{s}"))).warnings
    assert "head-change" in warning


def test_date_order_settles_day_and_month(saved):
    content = "01/02/2024 00:00,1\n01/03/2024 00:00,2\n"
    for order, days in (("day-first", [31, 60]), ("month-first", [1, 2])):
        case = site(*saved(content, start="2024-01-01", date_order=order))
        assert case.measurements["P1"].times.tolist() == days


def test_a_change_of_clock_is_followed(saved):
    content = "2024-03-31T01:30+01:00,1\n2024-03-31T03:30+02:00,2\n"
    case = site(*saved(content, start="2024-03-31T00:00Z"))
    np.testing.assert_allclose(case.measurements["P1"].times * 24, [0.5, 1.5])


def test_a_long_series_is_windowed_and_thinned_in_log_time(saved):
    seconds = np.arange(1, 50_001)
    content = "".join(f"{second},{second / 1e4}\n" for second in seconds)
    case = site(*saved(content, time_unit="s", max_readings=21, **{"from": "400 s", "to": "40000 s"}))
    times, drawdown, _ = case.measurements["P1"]
    np.testing.assert_allclose(times * 86400, np.geomspace(400, 40_000, 21), rtol=2e-3)
    np.testing.assert_allclose(drawdown, times * 8.64)
    assert "thinned 39,601 readings to 21" in case.warnings[0]


def test_with_no_time_table_outputs_are_the_measured_times(saved):
    shape, changes, directory = saved(CLEAN)
    assert model(shape, changes | {"time": None}, directory).times.tolist() == MINUTES


def test_a_case_carries_its_files_with_it(saved, tmp_path):
    sent = pickle.dumps(site(*saved(CLEAN)))
    (tmp_path / "piézo 1.csv").unlink()
    assert_clean(pickle.loads(sent).with_values({"observations.P1.data.time_unit": "min"}))


def test_a_schedule_from_a_file(tmp_path):
    (tmp_path / "q.csv").write_text("Time (h);Rate (L/s)\n0;1,5\n12;1,5\n12;0\n36;-2\n")
    schedule = (
        model("fault", {"wells.PW.rate": None, "wells.PW.schedule": "q.csv"}, tmp_path).wells[0].schedule
    )
    assert schedule.starts.tolist() == [0, 0.5, 1.5]
    np.testing.assert_allclose(schedule.values, [129.6, 0, -172.8])


def test_a_profile_from_a_file(tmp_path):
    (tmp_path / "top.txt").write_text("Height (ft)  X (ft)\n50 1000\n100 0\n25 -500\n")
    changes = {"aquifer.edges": None, "aquifer.heights": None, "aquifer.profile": {"file": "top.txt"}}
    roof = model("anticline", changes, tmp_path).roof
    np.testing.assert_allclose([roof.x, roof.z], [[-152.4, 0, 304.8], [7.62, 30.48, 15.24]])


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    (tmp_path / "p30.csv").write_text(CLEAN)
    assert 'did you mean "p30.csv"' in refusal("fault", {"observations.P1.data": "P30.cvs"}, tmp_path)
