"""Synthetic files in the layouts of the makers' programs, read with no key but `reads` and `start`."""

import io
import re
import zipfile
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
from case.sites import refusal, site

START = datetime(2025, 5, 20, 14)
SECONDS = [0, 0.5, 1, 1.5, 60, 7200]
DRAWDOWN = [0, 0.05, 0.125, 0.2, 0.75, 1.5]


def lines(form):
    """Each reading, with the level over the sensor in several units."""
    text = ""
    for n, (seconds, drawdown) in enumerate(zip(SECONDS, DRAWDOWN, strict=True), start=1):
        at, m = START + timedelta(seconds=seconds), 14 - drawdown
        units = {"m": m, "cm": 100 * m, "ft": m / 0.3048, "psi": m * 1.4223343, "kpa": m * 9.80665}
        fractions = {"ms": at.microsecond // 1000, "tenths": at.microsecond // 100_000}
        text += form.format(n=n, at=at, seconds=seconds, dtw=20 - m, **units, **fractions) + "\n"
    return text


def sectioned(name, keys, table, status="Do"):
    channels = f"  Identification          ={name}\n{keys}", "  Identification          =TEMPERATURE\n"
    first, again = (
        "".join(f"[Channel {n}{of}]\n{text}" for n, text in enumerate(channels, 1))
        for of in ("", " from data header")
    )
    return (
        f"Data file for DataLogger.\n{'=' * 40}\nCOMP.STATUS: {status}\nDATE       : 21/05/2025\n"
        f"[Logger settings]\n  Instrument number       =UTC+2\n  Location                =P 1\n{first}\n"
        f"[Series settings]\n  Start date / time       =00:00:14 20/05/25\n{again}\n"
        f"{table}END OF DATA FILE OF DATALOGGER FOR WINDOWS\n"
    )


SOLINST_CSV = (
    "Serial_number:\n100200\nProject ID:\n\nLocation:\nP1\nLEVEL\nUNIT: kPa\nOffset: 0.000000 m\n"
    "TEMPERATURE\nUNIT: °C\nDate,Time,ms,LEVEL,TEMPERATURE\n"
    + lines("{at:%m/%d/%Y,%I:%M:%S %p},{ms},{kpa:.5f},9.812")
)
SOLINST_OLD_CSV = (
    "Serial Number\n\t5005\nChannel 1\n\tIdentification\n\t\tLEVEL\n\tOffset\n\t\t0.00      cm\n\tRange\n"
    "\t\t500.00    cm\n\tAltitude\n\t\t70       m\n,Date,Time,100 ms,LEVEL\n"
    + lines("{n},{at:%Y-%m-%d,%H:%M:%S},{tenths},{cm:.1f}")
)
XLE = (
    '<?xml version="1.0" encoding="UTF-8"?>\n<Body_xle>\n<File_info><Date>2025/06/01</Date></File_info>\n'
    "<Instrument_info_data_header><Location>Smith & Sons</Location></Instrument_info_data_header>\n"
    "<Ch1_data_header><Identification>LEVEL</Identification><Unit>ft</Unit>\n"
    '<Parameters><Offset Val="0" Unit="m"/></Parameters></Ch1_data_header>\n'
    "<Ch2_data_header><Identification>TEMPERATURE</Identification><Unit>°C</Unit></Ch2_data_header>\n<Data>\n"
    + lines(
        '<Log id="{n}"><Date>{at:%Y/%m/%d}</Date><Time>{at:%H:%M:%S}</Time><ms>{ms}</ms>\n'
        "<ch1>{ft:+.6f}</ch1><ch2>9.8</ch2></Log>"
    )
    + "</Data>\n</Body_xle>\n"
)
DIVER_KEYS = "  Reference level  =400.0  cm\n  Range            =1750.0 cm\n  Altitude         =0      m\n"
ALIGNED = "[Data]\n6\n" + lines("{at:%Y/%m/%d %H:%M:%S}.{tenths} {cm:12.1f}       12.47")
LEV = sectioned("LEVEL", "  Unit                    =cm\n  Reference               =0.00      m\n", ALIGNED)
MON = sectioned("Druk", DIVER_KEYS, ALIGNED)
DIVER_TABLE = "Date/time;Water head[cm];Temperature[°C]\n" + lines(
    "{at:%Y/%m/%d %H:%M:%S}.{tenths};{cm:.1f};12,47"
)
DIVER_CSV = sectioned("PRESSURE", DIVER_KEYS, DIVER_TABLE.replace(".", ","), "Done")
WIN_SITU_PREAMBLE = (
    "Report Date:,5/21/2025 9:00:00 AM\nApplication:,WinSitu.exe\n\nLog File Properties\nFile Name,P1.wsl\n\n"
    "Device Properties\nDevice,Level TROLL 700\nDevice Comm Cfg,19200,8,Even,1,(Modbus-RTU)\n\n"
    "Other Log Settings\n,,Depth of Probe:,14 (m)\n,,Head Pressure:,19.9 (PSI)\n\n"
    "Log Notes:\nDate and Time,Note\n"
    "5/20/2025 1:59:00 PM,Used Battery: 4% Used Memory: 5%\n5/20/2025 2:00:00 PM,Manual Start Command\n\n"
    "Log Data:\nRecord Count,6\n\nSensors,1\n\n ,1,300400,Pressure/Temp 30 PSIG (21.1m/69.2ft)\n\n"
    "Time Zone: Central Daylight Time\n\n"
)
WIN_SITU = (
    f"{WIN_SITU_PREAMBLE},,Sensor: Pres(G) 69ft ,Sensor: Pres(G) 69ft ,Sensor: Pres(G) 69ft ,\n"
    ",Elapsed Time,SN#: 300400 ,SN#: 300400 ,SN#: 300400 ,\n"
    "Date and Time,Seconds     ,Pressure (PSI)   ,Temperature (C)   ,Depth (ft)   ,\n"
    + lines("{at:%m/%d/%Y %I:%M:%S %p},{seconds:12.3f},{psi:17.6f},      11.204,{ft:17.6f},")
)
WIN_SITU_TEXT = (
    WIN_SITU_PREAMBLE.replace(",", "  ")
    + "Date and Time           Seconds     Level Depth To Water (m)     Temperature (C)\n"
    + "----------------------  ----------  ---------------------------  ---------------\n"
    + lines("{at:%m/%d/%Y %I:%M:%S %p} {seconds:12.3f} {dtw:20.3f}     11.204")
)
VU_SITU_ROWS = (
    "Location Properties\nLocation Name = P1\nReport Properties\nTime Offset = -05:00:00\n"
    "Date Time|Barometric Pressure (mm Hg) (77)|Pressure (psi) (300400)|Depth (m) (300400)|Marked\n"
    + lines("{at:%Y-%m-%d %H:%M:%S}.{ms:03}|760.1|{psi:.6f}|{m}|")
    + "Log Notes\n2025-05-20 14:00:00|Started\n"
)
VU_SITU_CSV = "".join('"' + row.replace("|", '","') + '"\n' for row in VU_SITU_ROWS.splitlines())
VU_SITU_PAGE = (
    '<!DOCTYPE html>\n<html><head><script>var row = "<tr><td>1</td><td>2</td></tr>";</script>'
    "</head><body><table>\n"
    + "".join(
        f"<tr><td><span>{row.replace('|', '</span></td><td><span>')}</span></td></tr>\n"
        for row in VU_SITU_ROWS.splitlines()
    )
    + "</table></body></html>"
)


def workbook(text):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for line in text.splitlines():
        book.active.append(
            [float(cell) if cell.strip().replace(".", "").isdigit() else cell for cell in line.split(",")]
        )
    book.save(saved)
    return saved.getvalue()


def zipped(*texts):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, text in enumerate(texts):
            archive.writestr(f"log-{number}.html", text)
    return saved.getvalue()


def with_pm_first(text):
    return re.sub(r"(\S+) PM", r"PM \1", text)


PLAIN = "Temp (C),Pressure (k Pa),Date Time\n" + lines("9.8,{kpa:.5f},{at:%Y-%m-%d %H:%M:%S.%f}")


@pytest.fixture
def saved(tmp_path):
    def save(content, reads="level", **keys):
        encoded = content.replace("\n", "\r\n").encode("cp1252") if isinstance(content, str) else content
        (tmp_path / "export").write_bytes(encoded)
        data = {"file": "export", "reads": reads, "start": START} | keys
        return "layered", {"observations.P1.data": data}, tmp_path

    return save


def assert_read(case):
    times, drawdown, _ = case.measurements["P1"]
    np.testing.assert_allclose(times * 86400, SECONDS, atol=1e-6)
    np.testing.assert_allclose(drawdown, DRAWDOWN, atol=2e-6)


EXPORTS = {
    "Solinst CSV": (SOLINST_CSV, "pressure"),
    "Solinst CSV, version 3": (SOLINST_OLD_CSV, "level"),
    "Solinst CSV in a workbook": (workbook(SOLINST_CSV), "level"),
    "XLE": (XLE, "level"),
    "XLE on one line": (XLE.replace("\n", "").encode("utf-8-sig"), "level"),
    "XLE from the app": (XLE.replace("2025/05/", "2025_05_"), "pressure"),
    "LEV": (LEV, "level"),
    "MON, compensated": (MON.replace(": Do", ": Done"), "level"),
    "MON with decimal commas": (MON.replace(": Do", ": Done").replace(".", ","), "level"),
    "Diver CSV": (DIVER_CSV, "level"),
    "Win-Situ level": (WIN_SITU, "level"),
    "Win-Situ pressure": (WIN_SITU, "pressure"),
    "Win-Situ with semicolons": (WIN_SITU.replace(",", ";").replace(".", ","), "pressure"),
    "Win-Situ in a workbook": (workbook(WIN_SITU), "level"),
    "Win-Situ text": (WIN_SITU_TEXT.encode("utf-16"), "depth"),
    "Win-Situ with spaces after commas": (WIN_SITU.replace(",", ", "), "pressure"),
    "Win-Situ with PM first": (with_pm_first(WIN_SITU), "level"),
    "Win-Situ text with PM first": (with_pm_first(WIN_SITU_TEXT), "depth"),
    "Win-Situ text with a Spanish clock": (WIN_SITU_TEXT.replace("PM", "p. m."), "depth"),
    "Solinst CSV with a Spanish clock": (SOLINST_CSV.replace("PM", "p.\xa0m."), "level"),
    "plain, beside a temperature": (PLAIN, "level"),
    "VuSitu's archive": (zipped(VU_SITU_PAGE), "level"),
    "VuSitu CSV": (VU_SITU_CSV, "pressure"),
    "VuSitu HTML": (VU_SITU_PAGE, "level"),
    "VuSitu HTML on one line": (VU_SITU_PAGE.replace("\n", ""), "pressure"),
}


@pytest.mark.parametrize(("content", "reads"), EXPORTS.values(), ids=EXPORTS)
def test_an_unedited_export(saved, content, reads):
    case = site(*saved(content, reads))
    assert_read(case)
    assert case.warnings == ()


@pytest.mark.parametrize(
    ("content", "start"), [(DIVER_CSV, "12:00Z"), (LEV, "12:00Z"), (VU_SITU_PAGE, "19:00Z")]
)
def test_the_time_zone_of_an_export(saved, content, start):
    assert_read(site(*saved(content, start=f"2025-05-20T{start}")))


def test_a_name_that_windows_gives_to_summer_time_is_not_taken_for_utc(saved):
    content = WIN_SITU.replace("Central Daylight", "GMT Daylight")
    assert "time_zone" in refusal(*saved(content, start="2025-05-20T13:00Z"))


def test_elapsed_seconds_serve_without_a_start(saved):
    assert_read(site(*saved(WIN_SITU, start=None)))


def test_a_column_is_named_with_or_without_its_serial_number(saved):
    for column in ("Depth", "Depth (m)", "Depth (m) (300400)"):
        assert_read(site(*saved(VU_SITU_PAGE, column=column)))


def test_one_export_may_hold_both_pressures(saved):
    case = site(*saved(VU_SITU_PAGE, "absolute-pressure", barometer="export"))
    assert_read(case)
    assert not case.measurements["P1"].corrections.barometer.any()


def test_a_blank_field_of_a_mon_file_is_a_gap(saved):
    case = site(*saved(MON.replace("1325.0", "      ")))
    np.testing.assert_allclose(case.measurements["P1"].drawdown, [0, 0.05, 0.125, 0.2, 1.5])
    assert any("left out 1 row" in warning for warning in case.warnings)


@pytest.mark.parametrize("content", [MON, WIN_SITU.replace("(G)", "(A)")])
def test_a_sealed_logger_with_no_barometer_is_warned_of(saved, content):
    [warning] = site(*saved(content, "pressure")).warnings
    assert "sealed logger" in warning


ENTITIES = '<!DOCTYPE Body_xle [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]>\n<Body_xle>'


@pytest.mark.parametrize(
    ("content", "keys", "words"),
    [
        (WIN_SITU, {"reads": "depth"}, 'depth of the probe, which rises with the water; set reads = "level"'),
        (WIN_SITU_TEXT, {"reads": "level"}, 'set reads = "depth"'),
        (WIN_SITU, {"reads": "absolute-pressure", "barometer": "export"}, "vented logger"),
        (WIN_SITU, {"start": None, "barometer": "export"}, "say when t = 0 is"),
        (WIN_SITU_TEXT.replace("05/20/2025", "20.V.2025"), {"reads": "depth"}, "is not a date and time"),
        (MON, {"reads": None}, "a logger does not record drawdown"),
        (XLE, {"unit": "m"}, 'gives the unit "ft"'),
        (XLE.replace("+45.767717", "4S.7"), {}, 'line 11: "4S.7" is not a number'),
        (XLE.replace("<Unit>ft</Unit>", ""), {}, "states no unit"),
        (re.sub(r",\d+\.\d{5},", ",,", PLAIN), {}, "no column holds the values"),
        (zipped(VU_SITU_PAGE, VU_SITU_PAGE), {}, "holds 2 files"),
        (zipped(VU_SITU_PAGE).replace(b"log-0", b"log-1", 1), {}, "archive cannot be read"),
        (XLE[:-60], {}, "cut short"),
        (XLE.replace("<Body_xle>", ENTITIES), {}, "document type"),
        ("<Body_xle><Data/></Body_xle>", {}, "no readings"),
        (WIN_SITU[: WIN_SITU.index("05/20")], {}, "no readings"),
        (VU_SITU_PAGE[: VU_SITU_PAGE.index("12.5<") + 1], {}, "ends inside a row"),
        ("<html><body>Sign in</body></html>", {}, "holds no table"),
    ],
)
def test_what_would_be_misread_is_refused(saved, content, keys, words):
    assert words in refusal(*saved(content, **keys))


def test_times_that_lost_their_seconds_are_warned_of(saved):
    rows = "".join(f"5/20/2025 14:{n // 6:02},{14 - n / 100}\n" for n in range(30))
    assert any("dropped the seconds" in each for each in site(*saved(f"time,level\n{rows}")).warnings)


def test_times_of_day_as_plain_numbers_are_not_passed_over(saved):
    content = "Date,Time,Level\n2025-05-20,1400,14\n2025-05-20,1430,13.5\n2025-05-21,930,13\n"
    assert "write times of day as 09:30:00" in refusal(*saved(content))
