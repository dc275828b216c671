"""Time zones: reading their names, finding them in a file, and the nights when clocks change."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

_HOURS_EAST = {
    **{"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2},
    **{"EET": 2, "EEST": 3, "SAST": 2, "MSK": 3, "JST": 9, "EDT": -4, "MDT": -6, "PDT": -7},
    **{"AKST": -9, "AKDT": -8, "HST": -10, "AWST": 8, "ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11},
    **{"NZST": 12, "NZDT": 13},
}
_AMBIGUOUS = {
    "BST": "+01:00 (Britain) or +06:00 (Bangladesh)",
    "IST": "+05:30 (India), +01:00 (Ireland) or +02:00 (Israel)",
    "EST": "-05:00 (North America) or +10:00 (Australia)",
    "CST": "-06:00 (North America), +08:00 (China) or +09:30 (Australia)",
    "CDT": "-05:00 (North America) or -04:00 (Cuba)",
    "MST": "-07:00 (North America) or +08:00 (Malaysia)",
    "PST": "-08:00 (North America) or +08:00 (the Philippines)",
    "AST": "-04:00 (Atlantic) or +03:00 (Arabia)",
    "GST": "+04:00 (the Gulf) or -02:00 (South Georgia)",
}
_ABBREVIATION = "|".join(name for name in (*_HOURS_EAST, *_AMBIGUOUS) if name != "Z")
_NAMED_OFFSET = r"(?:UTC|GMT) ?[-+−] ?\d\d?(?::?\d\d|\.\d\d?)?"
# What may follow a clock time. It has no groups, so that it can be part of a longer pattern.
ZONE_LABEL = rf"{_NAMED_OFFSET}|[-+]\d\d(?::?\d\d)?|{_ABBREVIATION}"

_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+−]?) ?(\d\d?)(?::?([0-5]\d)|(\.\d\d?))?(?::00)?", re.IGNORECASE)
_REGIONS = "Africa|America|Antarctica|Asia|Atlantic|Australia|Europe|Indian|Pacific|Etc|US|Canada"
_IN_TEXT = re.compile(
    rf"(?<![A-Za-z])(?:(?:{_REGIONS})/[\w/+-]+|(?i:{_NAMED_OFFSET})"
    r"|GMT (?:Standard|Daylight|Summer) Time|(?i:UTC|GMT)"  # Windows calls London's time so, in summer too
    rf"|(?:{_ABBREVIATION})(?! +(?!(?i:time|and)\b)[A-Za-z])"  # not the WEST of "WEST FIELD"
    r"|(?i:coordinated universal time|greenwich mean time)"
    r"|(?:[A-Z][a-z]+ )+(?:Standard|Daylight|Summer|European) Time|(?:Eastern|Central|Mountain|Pacific) Time"
    r"|(?<![\d:])[-+]\d\d:\d\d)(?![A-Za-z])"
)
_DECLARED_OFFSET = re.compile(
    r"(?i)(?:(?:utc|gmt)[ _]offset|offset (?:from|to) (?:utc|gmt))(?: ?\(h\w*\))?[\s:=,;\"]+([-+−]?\d[\d:.]*)"
)
_DECLARED_ZONE = re.compile(
    r"(?i)\b(?:time[ _-]?zone|tz|zeitzone|tijdzone)\b[\s\"]*[:=,;\t][\s\"]*([^\",;\t]+)"
)

# One zone for each of the main rules for summer time.
_SUMMER_TIME_ZONES = (
    *("Europe/London", "Europe/Berlin", "Europe/Athens", "America/New_York", "America/Mexico_City"),
    *("America/Santiago", "America/Sao_Paulo", "Australia/Sydney", "Pacific/Auckland"),
    *("Asia/Jerusalem", "Asia/Beirut", "Asia/Tehran", "Africa/Cairo"),
)


class StatedZone(NamedTuple):
    """A time zone as a file gives it. It is not `certain` if it may be about something else."""

    label: str
    place: str
    certain: bool = True


def parse_zone(text: str) -> tzinfo:
    """The zone for an IANA name, an offset such as "+01:00" or "GMT-5", or an unambiguous abbreviation."""
    text = text.strip()
    name = (
        "UTC" if re.fullmatch(r"(?i)coordinated universal time|greenwich mean time", text) else text.upper()
    )
    if name in _HOURS_EAST:
        return timezone(timedelta(hours=_HOURS_EAST[name]))
    if name in _AMBIGUOUS:
        raise ValueError(f'"{text}" may be {_AMBIGUOUS[name]}')
    if (found := _OFFSET.fullmatch(text)) and int(found[2]) <= 14:
        hours = int(found[2]) + int(found[3] or 0) / 60 + float(found[4] or 0)
        return timezone(timedelta(hours=-hours if found[1] in ("-", "−") else hours))
    if re.fullmatch(r"[A-Za-z]+(/[\w+-]+){1,2}", text, re.ASCII):
        with suppress(ZoneInfoNotFoundError, ValueError, OSError):
            return ZoneInfo(text)
    raise ValueError(f'"{text[:60]}" is not a known time zone')


def is_zone_label(cell: str) -> bool:
    """Whether a cell holds a time zone and nothing else. "-05" is left to be a number."""
    return re.fullmatch(rf"{_NAMED_OFFSET}|[-+]\d\d:\d\d|{_ABBREVIATION}", cell) is not None


def zones_in(text: str, place: str, is_heading: bool = False) -> Iterator[StatedZone]:
    """The time zones in a remark, or in the heading of a column of times."""
    text = re.sub(r"(?<=[a-z])(?=UTC|GMT)", " ", text[:500])
    if is_heading:
        text = re.sub(r"(?i)_(" + _ABBREVIATION + ")$", lambda found: f" {found[1].upper()}", text)
    if declared := _DECLARED_OFFSET.search(text):
        yield StatedZone(declared[1], place)
        return
    declared, found = _DECLARED_ZONE.search(text), list(_IN_TEXT.finditer(text))
    if (
        declared
        and not found
        and declared[1].strip()
        and not re.match(r"(?i)local|none|n/?a\b|-$", declared[1])
    ):
        yield StatedZone(declared[1].strip(), place)
    about_times = is_heading or declared or re.search(r"(?i)time|date|clock|zeit|tijd", text)
    for zone in found:
        # "Exported 2025-05-09 10:00 UTC" is about that one moment.
        one_moment = re.search(r"\d:\d\d(?: ?[AaPp][Mm])?[ (]*$", text[: zone.start()])
        if about_times or re.match(r"(?i)utc|gmt", zone[0]):
            yield StatedZone(zone[0], place, certain=not one_moment)
            if declared:
                return  # the rest explains it, as in "(UTC+01:00) Central European Time"


def clocks_change_between(before: datetime, after: datetime, forward: bool) -> bool:
    """Whether, somewhere in the world, clocks go forward (or back) between two local times."""
    if not 1900 < before.year <= after.year + 1 < 9999:
        return False
    for zone in map(ZoneInfo, _SUMMER_TIME_ZONES):
        # In an hour that comes twice, fold 0 is the first time and fold 1 the second.
        first = before.replace(tzinfo=zone, fold=0).astimezone(UTC)
        second = after.replace(tzinfo=zone, fold=0 if forward else 1).astimezone(UTC)
        if (after - before) - (second - first) == timedelta(hours=1 if forward else -1):
            return True
    return False
