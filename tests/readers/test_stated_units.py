"""A unit counts wherever a file states it, and text that only looks like a unit does not."""

import io
from datetime import datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from readers.reading import read_measurements

from fdsim.readers.options import ProfileOptions, ScheduleOptions
from fdsim.readers.series.profiles import read_profile
from fdsim.readers.series.schedules import read_schedule
from fdsim.units import UnitSystem

METRES_AND_MINUTES = UnitSystem("m", "min")
ROWS = "1,10\n2,20\n3,30\n"
TABLE = "time,drawdown\n" + ROWS
SOLINST = (
    "Serial_number:\n1020304\nLocation:\nPZ 1\nLEVEL\nUNIT: cm\nOffset: 0.000000 m\nTEMPERATURE\nUNIT: °C\n"
    "Date,Time,ms,LEVEL,TEMPERATURE\n"
    + "".join(f"2025/05/07,15:0{n}:00,0,{500 - 10 * n},9.5\n" for n in range(4))
)


def read(content, **options):
    notes = []
    content = content.encode() if isinstance(content, str) else content
    times, values, _ = read_measurements(content, options, METRES_AND_MINUTES, notes)
    return times.round(12).tolist(), values.round(12).tolist(), notes


def test_a_solinst_export():
    options = {"start": datetime(2025, 5, 7, 15), "reads": "level"}
    assert read(SOLINST, **options) == ([0, 1, 2, 3], [0, 0.1, 0.2, 0.3], [])
    assert read(SOLINST, unit="cm", **options)[1] == [0, 0.1, 0.2, 0.3]
    with pytest.raises(ValueError, match=r'line 6 gives the unit "cm", but the case has unit = "m"'):
        read(SOLINST, unit="m", **options)
    assert read(SOLINST.replace("cm", "kPa"), **options)[1] == pytest.approx(
        [0, 1.0197162, 2.0394324, 3.0591486]
    )


REMARKS = [
    "Ground water levels in cm",
    *("UNIT: cm", "Units,cm", "units = centimetres", "Unit      =cm", "Einheit: cm", '"Level unit:","cm"'),
    *("All readings are in cm.", "Drawdown (cm)", "Drawdown [cmH2O]", "Units: min, cm", "Values in CM"),
    *("Time in minutes and drawdown in cm", "Units: time=min; level=cm", "Depths in cm below top of casing"),
    *("Water level, centimeters above sensor", "Depths and distances in cm", "Channel 1 unit: cm"),
]


@pytest.mark.parametrize("layout", ["{0}\n{1}", "# {0}\n{1}", "{1}{0}\n", "{1}\n# {0}\n"])
@pytest.mark.parametrize("remark", REMARKS)
def test_a_unit_above_or_below_the_readings(remark, layout):
    times, values, notes = read(layout.format(remark, TABLE))
    assert (times, values) == ([1, 2, 3], [0.1, 0.2, 0.3])
    assert not any("unit" in note for note in notes)
    with pytest.raises(ValueError, match='the case has unit = "ft"'):
        read(layout.format(remark, TABLE), unit="ft")


@pytest.mark.parametrize(
    "content",
    [
        *(
            f"time,{name}\n{ROWS}"
            for name in ("drawdown (in cm)", "drawdown_cm_corrected", "DrawdownCm", "cm")
        ),
        *(f"time,drawdown\n{row}\n{ROWS}" for row in (",cm", "[min],[cm]", "\nmin,cm", "# min,cm")),
        "time（min）,drawdown（㎝）\n１,１０．０\n2,20\n3,30\n",
        "time,drawdown,,Units: cm\n" + ROWS,
        "time,drawdown,note\n1,10,readings in cm\n2,20\n3,30\n",
        "time,drawdown,unit\n1,10,cm\n2,0.2,m\n3,300,mm\n",
        "unit,time,drawdown\ncm,1,10\ncm,2,20\ncm,3,30\n",
        "BARO\nUNIT: m\nDRAWDOWN\nUNIT: cm\ntime,baro,drawdown\n1,9,10\n2,9,20\n3,9,30\n",
    ],
)
def test_a_unit_in_the_table(content):
    assert read(content) == ([1, 2, 3], [0.1, 0.2, 0.3], [])


@pytest.mark.parametrize(
    "remark",
    [
        *(
            "Well depth (ft): 120",
            "Coordinates in ft",
            "Test in a well",
            "Drawdown in Foot Creek",
            "Unit: Chalk",
        ),
        *(
            "Casing,6,in",
            "Altitude units: ft",
            "Sample interval unit: s",
            "Dam level survey",
            "Recovery in H",
        ),
        *("Drawdown at 100 ft", "24 h test", "Pump in", "Screen,10 ft,20 ft", "Barometer unit: kPa"),
    ],
)
def test_other_remarks_change_nothing(remark):
    assert read(f"{remark}\n{TABLE}") == ([1, 2, 3], [10, 20, 30], [])


@pytest.mark.parametrize("name", ["drawdown at 100 ft", "drawdown dam", "drawdown MI", "30 m"])
def test_other_headings_change_nothing(name):
    assert read(f"Time A,{name}\n{ROWS}") == ([1, 2, 3], [10, 20, 30], [])


@pytest.mark.parametrize(
    "remark", ["PZ-3 in cm", "Level in casing (cm)", "Static level: 512 cm", "Range = 1750 cm"]
)
def test_a_unit_that_may_apply_gets_a_warning(remark):
    _, values, [note] = read(f"{remark}\n{TABLE}")
    assert values == [10, 20, 30]
    assert 'line 1 mentions "cm"' in note
    assert read(f"{remark}\n{TABLE}", unit="m")[2] == []


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        ("time,drawdown (cm)\n" + ROWS, {"unit": "m"}, "remove unit"),
        ("time (s),drawdown\n" + ROWS, {"time_unit": "min"}, "remove time_unit"),
        ("Time in hours\n" + TABLE, {"time_unit": "min"}, "remove time_unit"),
        ("time,drawdown (psi)\n" + ROWS, {}, "a pressure"),
        ("Drawdown in ft\ntime,drawdown (cm)\n" + ROWS, {}, "say which holds with unit"),
        ("time,drawdown\n1,1\n# readings now in cm\n2,120\n", {}, "line 3: the unit seems to change"),
        ("1,10 cm\n2,20\n", {}, "line 2.*has no unit"),
        ("1,10 cm\n2,20 cm\n", {"unit": "m"}, "remove unit"),
        ("1,10 cm\n2,20 min\n", {}, "line 2.*is a time"),
    ],
)
def test_a_contradiction_is_an_error(content, options, words):
    with pytest.raises(ValueError, match=words):
        read(content, **options)


@given(
    st.lists(st.sampled_from([("m", 1), ("cm", 100), ("mm", 1000), ("metres", 1)]), min_size=4, max_size=4),
    st.sampled_from([",", ";", "\t", " "]),
    st.sampled_from([" ", ""]),
    st.sampled_from(["", "time,drawdown\n"]),
    st.booleans(),
)
def test_readings_typed_with_their_units(typed, delimiter, space, headings, timed):
    rows = [
        f"{f'{60 * n}{space}s' if timed else n},{5.125 * n * scale}{space}{unit}\n"
        for n, (unit, scale) in enumerate(typed, start=1)
    ]
    content = (headings + "".join(rows)).replace(",", delimiter)
    assert read(content) == ([1, 2, 3, 4], [5.125, 10.25, 15.375, 20.5], [])


def test_readings_without_a_unit_take_that_of_the_column():
    assert read("time,drawdown (m)\n1,0.1\n2,20 cm\n3,0.3\n")[1] == [0.1, 0.2, 0.3]


@pytest.mark.parametrize(
    "content", ["1,1,M\n2,2,d\n", "1 1 L\n2 2 WET\n", "t,s,unit\n1,1,Chalk\n2,2,Chalk\n"]
)
def test_flags_beside_readings_are_not_units(content):
    assert read(content) == ([1, 2], [1, 2], [])


def test_a_usgs_export():
    content = (
        "# Synthetic\n# 72019 Depth to water level, feet below land surface\n"
        "agency_cd\tsite_no\tdatetime\ttz_cd\t1_72019\t1_72019_cd\n5s\t15s\t20d\t6s\t14n\t10s\n"
        "USGS\t123\t2025-05-17 11:00\tEDT\t10.0\tP\nUSGS\t123\t2025-05-17 11:15\tEDT\t11.0\tP\n"
    )
    start = datetime.fromisoformat("2025-05-17T15:00Z")
    assert read(content, start=start, reads="depth", column=5) == ([0, 15], [0, 0.3048], [])


def test_headings_that_are_distances_stay_headings():
    assert read("time,30 m,90 m\n1,2,3\n2,4,5\n", column="90 m")[1] == [3, 5]


@pytest.mark.parametrize("place", ["cover sheet", "number format", "comment"])
def test_a_unit_in_a_workbook(place):
    book = openpyxl.Workbook()
    book.active.append(["Units", "cm"] if place == "cover sheet" else ["Synthetic"])
    sheet = book.create_sheet("Readings")
    sheet.append(["# drawdown in cm" if place == "comment" else "Site 3"])
    for row in [["time", "drawdown"], [1, 10], [2, 20]]:
        sheet.append(row)
    if place == "number format":
        sheet["B3"].number_format = sheet["B4"].number_format = '#,##0.00\\ "cm"'
    book.save(saved := io.BytesIO())
    for name in (None, "Readings"):
        assert read(saved.getvalue(), sheet=name) == ([1, 2], [0.1, 0.2], [])


def daily_rate(heading, **options):
    content = f"{heading}\n0,1\n1,0\n".encode()
    return read_schedule(content, ScheduleOptions(**options), UnitSystem("m", "d"), []).values[0]


@pytest.mark.parametrize(
    "heading",
    [
        *("time,rate (MLD)", "time,flow_MLD", "time,Q_ML_d", "time,Q thousand m3/d", "time,Rate [Ml/d]"),
        *("Pumping rates in megalitres per day\ntime,rate", "Unit: MLD\ntime,Q"),
    ],
)
def test_the_unit_of_rates(heading):
    assert daily_rate(heading) == 1000


@pytest.mark.parametrize("heading", ["t,rate (ml/d)", "t,rate_ml_d", "Unit: ml/d\nt,rate", "t,Q (1000 m3/d)"])
def test_an_unclear_unit_of_rates_is_settled_in_the_case(heading):
    with pytest.raises(ValueError, match="with unit"):
        daily_rate(heading)
    assert daily_rate(heading, unit="ML/d") == 1000


def test_the_unit_of_a_profile():
    roof = read_profile(
        b"All lengths in ft\nx,height\n0,100\n1000,50\n", ProfileOptions(), METRES_AND_MINUTES, []
    )
    np.testing.assert_allclose([roof.x, roof.z], [[0, 304.8], [30.48, 15.24]])
