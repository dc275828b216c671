"""Numbers that loggers and databases write where they have no value, such as -999."""

from collections.abc import Sequence

import numpy as np

from fdsim.model import Array

_NINES = [99.9, 99.99, 99.999, 999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 9999.999]
_NINES += [99999, 99999.9, 99999.99, 999999, 9999999, 99999999, 999999999]
_CODES = np.sort(
    np.array(
        [
            *_NINES,
            *(-code for code in _NINES),
            *(-9.99, -9.999, -99, -999.25, -888, -888.88, -8888, -7777),
            *(-6999, 6999, -7999, 7999),  # Campbell loggers
            *(
                -32768,
                -32767,
                32767,
                65535,
                -2147483648,
                -2147483647,
                2147483647,
                4294967295,
            ),  # integer limits
            *(-1e10, 1e10),
        ],
        np.float32,  # so that codes match whether they were saved in single or in double precision
    )
)
# Nothing that is measured is this large, in any unit. It covers 1e20, 1e30 and the limits of floating point.
HUGE = 0.99e20


def is_code(values: Array) -> Array:
    """Whether each value is one that is commonly used as a code."""
    single = np.clip(values, -HUGE, HUGE).astype(np.float32)
    return (_CODES.take(np.searchsorted(_CODES, single), mode="clip") == single) | (np.abs(values) >= HUGE)


def suspected_codes(values: Array) -> Array:
    """Which values of a series look like a code and do not continue the values beside them.

    A level that falls through 99.99 m is a reading. The same number among drawdowns of 2 m is not.
    """
    suspected = is_code(values)
    others, rows = values[~suspected], np.flatnonzero(suspected)
    if not len(rows) or not len(others):
        return suspected
    following = np.searchsorted(np.flatnonzero(~suspected), rows)
    nearby = others[np.clip(following[:, None] + [-3, -2, -1, 0, 1, 2], 0, len(others) - 1)]
    code, before, after = values[rows], nearby[:, 2], nearby[:, 3]
    reach = np.minimum(3 * np.abs(np.diff(nearby)).max(axis=1), 0.1 * np.abs(code))
    reach = np.maximum(reach, 0.002 * np.abs(code))  # a steady level may repeat itself to the last digit
    close = np.minimum(np.abs(code - before), np.abs(code - after)) <= reach
    between = (np.minimum(before, after) <= code) & (code <= np.maximum(before, after)) & (code > 0)
    suspected[rows[close | between]] = False
    return suspected


def gaps(
    values: Array,
    lines: Sequence[int] | Array,
    missing: Sequence[float] | None,
    notes: list[str],
    *,
    ask: bool,
) -> Array:
    """Which values of a series stand for no reading.

    `missing` is the user's list of codes. Without it a suspected code is a gap, or an error if `ask`.
    """
    huge = np.abs(values) >= HUGE
    listed = huge | np.isin(values, missing or ())
    suspected = np.zeros(len(values), bool)
    suspected[~listed] = suspected_codes(values[~listed])
    if missing == [] or not suspected.any():
        return listed
    row = int(suspected.argmax())
    code = f"{values[row]:.12g}"
    found = f"line {lines[row]}: {code} looks like a code for no reading"
    if missing is not None:
        notes.append(f"{found}, but was used, as missing does not list it")
        return listed
    if ask:
        raise ValueError(
            f"{found}; set missing = [{code}] to leave such rows out, or missing = [] if it is real"
        )
    return listed | suspected
