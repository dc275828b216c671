"""A time zone counts wherever a file states it, and a change of the clocks does not pass unnoticed."""

from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest
from case.sites import model, refusal
from hypothesis import given
from hypothesis import strategies as st
from readers.reading import read_measurements

from fdsim.units import UnitSystem

START = "2025-05-07T15:00:00-01:00"
HEADINGS = "Date Time,drawdown\n"


def read(content, start=START, **options):
    notes = []
    start = datetime.fromisoformat(start) if isinstance(start, str) else start
    options = {"start": start, **options}
    times = read_measurements(content.encode(), options, UnitSystem("m", "min"), notes).times
    return times.tolist(), notes


def log(day, *clocks):
    return "".join(f"{day} {clock},{n}\n" for n, clock in enumerate(clocks))


@pytest.mark.parametrize(
    ("above", "hour"),
    [
        ("Date Time (UTC),drawdown\n", 16),
        ("time_utc,drawdown\n", 16),
        ("DateTimeUTC,drawdown\n", 16),
        ('"Date Time, GMT-07:00",drawdown\n', 9),
        ("Time [GMT+1],drawdown\n", 17),
        ("Time (+02:00),drawdown\n", 18),
        ("Time CEST,drawdown\n", 18),
        ("time,drawdown\nUTC,m\n", 16),
        ("Time zone: UTC+2\n" + HEADINGS, 18),
        ("Timezone,Europe/Amsterdam\n" + HEADINGS, 18),
        ("Time Zone = (UTC-05:00) Eastern Time\n" + HEADINGS, 11),
        ("UTC offset (hours): -7\n" + HEADINGS, 9),
        ("# All times are in GMT\n" + HEADINGS, 16),
        ("Time-drawdown, WEST FIELD, UTM zone 31\n" + HEADINGS, 15),
    ],
)
def test_a_stated_zone_counts(above, hour):
    content = above + log("2025-05-07", f"{hour}:05", f"{hour}:10")
    assert read(content) == ([5, 10], [])
    assert read(content, start=f"2025-05-07T{hour:02}:00") == ([5, 10], [])


@pytest.mark.parametrize("row", ["{} CEST,1", "{} UTC+2,1", "{},CEST,1", "{} CEST 1", "{},+02:00,1"])
def test_a_zone_beside_each_time(row):
    content = "".join(row.format(f"2025-05-07 18:{minute}") + "\n" for minute in ("05", "10"))
    assert read(content) == ([5, 10], [])


@pytest.mark.parametrize("start", [START, time.fromisoformat("15:00-01:00")])
@pytest.mark.parametrize(("zone", "hour"), [("UTC", 16), ("UTC+10", 2)])
def test_clock_times_without_a_date(start, zone, hour):
    assert read(f"time ({zone}),drawdown\n{hour}:05,1\n{hour}:10,2\n", start) == ([5, 10], [])


@pytest.mark.parametrize(
    "above", ["Time (IST),s\n", "Time zone: India Standard Time\ntime,s\n", "TZ: site\nt,s\n"]
)
def test_an_unclear_zone_is_a_question_if_it_matters(above):
    content = above + log("2025-05-07", "21:35", "21:40")
    with pytest.raises(ValueError, match="time_zone ="):
        read(content)
    assert read(content, time_zone="Asia/Kolkata") == ([5, 10], [])
    assert read(content, start="2025-05-07T21:30") == ([5, 10], [])


def test_a_zone_that_contradicts_the_case_is_an_error():
    with pytest.raises(ValueError, match="remove time_zone"):
        read("Time (UTC),s\n" + log("2025-05-07", "16:05", "16:10"), time_zone="Europe/London")


def test_the_zone_of_an_export_date_is_only_a_warning():
    times, [note] = read("Exported 2025-05-09 10:00 UTC\n" + HEADINGS + log("2025-05-07", "15:05", "15:10"))
    assert times == [5, 10]
    assert 'line 1 mentions the time zone "UTC"' in note


@pytest.mark.parametrize(("day", "zone"), [("2025-03-30", "Europe/Berlin"), ("2025-03-09", "America/Denver")])
def test_a_jump_forward_gets_a_warning_that_time_zone_settles(day, zone):
    content, start = log(day, "01:50", "01:55", "03:00", "03:05"), f"{day}T01:45"
    times, [note] = read(content, start)
    assert times == [5, 10, 75, 80]
    assert all(words in note for words in ("line 3", "clocks change", "time_zone"))
    assert read(content, start, time_zone=zone) == ([5, 10, 15, 20], [])
    assert read(content, start, time_zone="+01:00") == (times, [])


def test_other_gaps_get_no_warning():
    assert read(log("2025-05-07", "01:50", "01:55", "03:00", "03:05"), "2025-05-07T01:45")[1] == []
    assert read(log("2025-03-30", "00:00", "02:00", "04:00", "06:00"), "2025-03-30T00:00")[1] == []


def test_a_repeated_hour_names_its_cause():
    with pytest.raises(ValueError, match=r"line 3.*clocks change.*time_zone"):
        read(log("2025-10-26", "02:50", "02:55", "02:00", "02:05"), "2025-10-26T00:00")
    [note] = read(log("2025-10-26", "01:00", "02:00", "02:00", "03:00"), "2025-10-26T00:00")[1]
    assert "clocks change" in note


@pytest.mark.parametrize(("day", "words"), [("2025-03-30", "clocks skip"), ("2025-10-26", "comes twice")])
def test_a_time_that_the_zone_cannot_place_is_an_error(day, words):
    with pytest.raises(ValueError, match=f"line 2.*{words}"):
        read(log(day, "01:30", "02:30", "03:30"), f"{day}T00:00", time_zone="Europe/Berlin")


@given(
    st.sampled_from(
        [
            *(("Europe/London", (3, 29)), ("Europe/London", (10, 25)), ("America/Chicago", (11, 1))),
            *(("Australia/Sydney", (4, 4)), ("Australia/Sydney", (10, 3)), ("America/Chicago", (3, 8))),
        ]
    ),
    st.sampled_from([10, 15, 30, 60]),
    st.sampled_from([1, -1]),
)
def test_a_log_in_local_time_gives_even_steps(change, step, direction):
    zone, day = change
    start, minutes = datetime(2025, *day, 6, tzinfo=UTC), list(range(step, 48 * 60, step))
    local = [(start + timedelta(minutes=minute)).astimezone(ZoneInfo(zone)) for minute in minutes]
    content = "".join(f"{moment:%Y-%m-%d %H:%M},1\n" for moment in local[::direction])
    assert read(content, start, time_zone=zone) == (minutes, [])


def test_a_schedule_has_a_zone_too(tmp_path):
    (tmp_path / "q.csv").write_text("Time (UTC),rate\n2025-05-07 16:00,500\n2025-05-08 04:00,0\n")
    changes = {"wells.PW.rate": None, "wells.PW.schedule": {"file": "q.csv", "start": START}}
    assert model("fault", changes, tmp_path).wells[0].schedule.starts.tolist() == [0, 0.5]
    changes["wells.PW.schedule"]["time_zone"] = "BST"
    assert "Bangladesh" in refusal("fault", changes, tmp_path)
