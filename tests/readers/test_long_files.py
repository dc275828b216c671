"""A long file gives just what it would if each line were split: the same values, notes and errors."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fdsim.readers.options import LevelOptions
from fdsim.readers.series.levels import read_levels
from fdsim.readers.table import long_files, packed
from fdsim.units import UnitSystem

ROWS = 420
START = datetime(2025, 3, 26, 12)  # the readings pass a night when clocks change
LAYOUTS = {
    "elapsed": ("time (min),level (cm)", "{n},{level:.2f}", None),
    "spaces": ("UNIT: ft\ntime level", "{n:8} {level:10.3f}", None),
    "typed units": ("time,level", "{n} min,{level:.1f} cmH2O", None),
    "semicolons": ("Date;Time;ms;Level;Note", "{at:%d.%m.%Y;%H:%M:%S};250;{comma};well {tens}", START),
    "quoted": ('"#","Date Time, GMT+01:00","Level"', '{n},"{at:%m/%d/%y %I:%M:%S %p}","{level:.3e}"', START),
    "zones": ("time\ttz\tlevel\tunit", "{at}\t+0{tens}:00\t{level:.1f}\tkPa", START),
    "offsets": ("time,level", "{at:%Y-%m-%dT%H:%M}+0{tens}:00,{level}", START),
}
INSERTED = [
    *("", "# readings now in mm", "# times in UTC", "pump stopped", "{heading}", "{row}  # rain", "{row},9"),
    *('{row},"two\nlines"', "1,2,3,4,5,6", "12 °C"),
]
VALUES = ["", "NA", "-9999", "999.9", "1.2.3", "4x", "1,234", "−3", "5 m", "1e999"]


def text_of(layout, changes=()):
    heading, form, _ = LAYOUTS[layout]
    rows = []
    for n, level in enumerate(np.linspace(120, -20, ROWS).tolist()):
        fields = {"n": n, "at": START + timedelta(minutes=20 * n), "tens": 2 - n // 300}
        rows.append(form.format(level=level, comma=f"{level:.3f}".replace(".", ","), **fields))
        for row, count, change in changes:
            if row <= n < row + count and change in INSERTED:
                rows[-1] = change.format(row=rows[-1], heading=heading)
            elif row <= n < row + count:
                marked = form.replace("{comma}", "{level}").replace("{level", "@{level").partition("@")
                rows[-1] = (marked[0] + change + marked[2].partition("}")[2]).format(**fields)
    return "\n".join([heading, *rows, "END OF DATA\n"])


def outcome(content, long, **options):
    notes = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(long_files, "LONG_FILE_LINES", 0 if long else 10**9)
        patch.setattr(long_files, "_FIRST_ROWS", 20)
        patch.setattr(long_files, "_SAMPLED_LINES", 7)
        patch.setattr(long_files, "_BLOCK_BYTES", 1000)
        patch.setattr(packed, "CHUNK", 64 if long else 10**6)
        if long:
            assert len(long_files.long_file_rows(content, None).repeats.lines) > 30
        try:
            levels = read_levels(content, LevelOptions(reads="level", **options), UnitSystem("m", "d"), notes)
        except ValueError as error:
            return str(error)
    return levels.times.tolist(), levels.values.tolist(), levels.lines.tolist(), notes


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("end", "encoding"), [("\r\n", "utf-8-sig"), ("\r", "utf-16")])
def test_a_clean_file(layout, end, encoding):
    content = text_of(layout).replace("\n", end).encode(encoding)
    found = outcome(content, True, start=LAYOUTS[layout][2])
    assert len(found[0]) == ROWS
    assert found == outcome(content, False, start=LAYOUTS[layout][2])


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.sampled_from(list(LAYOUTS)),
    st.lists(
        st.tuples(st.integers(205, 330), st.sampled_from([1, 6]), st.sampled_from(INSERTED + VALUES)),
        min_size=1,
        max_size=2,
    ),
)
def test_a_file_with_faults(layout, changes):
    content = text_of(layout, changes).encode()
    assert outcome(content, True, start=LAYOUTS[layout][2]) == outcome(
        content, False, start=LAYOUTS[layout][2]
    )


def test_a_file_of_the_real_length_keeps_its_line_numbers():
    rows = [f"{n},{n / 1000}" for n in range(30_000)]
    rows[20_000] = "20000,-9999"
    notes = []
    content = "\n".join(["time (s),drawdown (mm)", *rows]).encode()
    levels = read_levels(content, LevelOptions(), UnitSystem("mm", "s"), notes)
    assert (levels.values == levels.times / 1000).all() and len(levels.times) == 29_999
    assert "line 20002" in notes[0]


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.lists(st.text("0123456789.-", min_size=1, max_size=16), min_size=1, max_size=3))
def test_numbers_are_those_of_float(cells):
    try:
        expected = [float(cell) for cell in cells]
    except ValueError:
        with pytest.raises(ValueError):
            packed.floats(packed.packed(cells), ".")
    else:
        assert packed.floats(packed.packed(cells), ".").tolist() == expected
