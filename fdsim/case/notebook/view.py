"""A case as HTML for a notebook, and the pieces that the views of results share. All text is escaped."""

from collections.abc import Iterator, Mapping, Sequence
from html import escape
from typing import Any

from fdsim.case.origin import printable
from fdsim.schema.document import Units

_MAX_ROWS = 30
_MAX_ITEMS = 6
_MAX_LETTERS = 80


def element(tag: str, text: str) -> str:
    """Dollars are set apart, or a notebook would typeset what lies between two as mathematics."""
    return f"<{tag}>{escape(printable(text)).replace('$', '<span>$</span>')}</{tag}>"


def table_html(title: str, header: Sequence[str], rows: Sequence[Sequence[str]], note: str = "") -> str:
    """With no colours or fonts of its own, so that it follows the notebook's theme."""
    lines = [[element("th", cell) for cell in header]]
    lines += [[element("td", cell) for cell in row] for row in rows[:_MAX_ROWS]]
    head, *body = (f"<tr>{''.join(line)}</tr>" for line in lines)
    if len(rows) > _MAX_ROWS:
        note = f"{len(rows) - _MAX_ROWS:,} more rows are not shown. {note}"
    return (
        f'<p>{element("b", title)}</p><table style="margin-left: 0">'
        f"<thead>{head}</thead><tbody>{''.join(body)}</tbody></table>{note and element('p', note)}"
    )


def list_html(title: str, items: Sequence[str]) -> str:
    """Nothing if there are no items."""
    shown = [*items[:_MAX_ROWS], *[f"and {len(items) - _MAX_ROWS:,} more"] * (len(items) > _MAX_ROWS)]
    entries = "".join(element("li", item) for item in shown)
    return f"<p>{element('b', title)}</p><ul>{entries}</ul>" if items else ""


def problems_html(problems: Sequence[str]) -> str:
    return list_html("This case cannot be run", problems)


def case_html(
    data: Mapping[str, Any], units: Units, readings: Mapping[str, int], warnings: Sequence[str]
) -> str:
    """The tables of a checked case, as they were given. `readings` counts those used at each observation."""
    parts = [
        element("h4", data.get("title") or "Case"),
        element("p", f"Bare numbers are in {units.length} and {units.time}."),
    ]
    for key, value in data.items():
        if key == "observations":
            value = [_with_count(row, readings.get(str(row["name"]))) for row in value]
        if key not in ("format", "title", "units"):
            parts += _tables(key, value)
    return f"<div>{''.join(parts)}{list_html('Warnings', warnings)}</div>"


def _with_count(observation: dict[str, Any], count: int | None) -> dict[str, Any]:
    return observation | {"readings used": count} if count else observation


def _tables(key: str, value: Any) -> Iterator[str]:
    if _is_list_of_tables(value):
        yield _rows_html(key, value)
    elif isinstance(value, dict):
        inner = {name: one for name, one in value.items() if _is_list_of_tables(one)}
        if own := {name: one for name, one in value.items() if name not in inner}:
            yield _rows_html(key, [own])
        for name, one in inner.items():
            yield from _tables(f"{key}.{name}", one)
    elif value:
        yield element("p", f"{key}: {_brief(value)}")


def _is_list_of_tables(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _rows_html(key: str, rows: Sequence[dict[str, Any]]) -> str:
    header = list(dict.fromkeys(name for row in rows for name in row))
    return table_html(key, header, [[_brief(row.get(name, "")) for name in header] for row in rows])


def _brief(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{{', '.join(f'{key} = {_brief(one)}' for key, one in value.items())}}}"
    if isinstance(value, list):
        is_long = len(value) > _MAX_ITEMS
        return f"{len(value):,} entries" if is_long else f"[{', '.join(map(_brief, value))}]"
    if isinstance(value, float):
        return f"{value:.{10 if abs(value) >= 1e5 else 6}g}"  # a map coordinate needs more digits
    text = str(value)
    return text if len(text) <= _MAX_LETTERS else f"{text[:_MAX_LETTERS]}…"
