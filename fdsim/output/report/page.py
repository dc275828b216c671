"""report.html: one page that needs no other file and no network. Its figures are saved beside it too."""

import re
from collections.abc import Callable, Sequence
from datetime import date
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from fdsim.output.figures import data_uri, figure_style, label, png_bytes
from fdsim.output.report.appendix import inputs
from fdsim.output.report.contents import contents
from fdsim.output.sections import Item, Plot, Supplement
from fdsim.output.summary import has_estimate, stop_notice, verdict
from fdsim.output.text import Table, percentage, printable
from fdsim.results.domain import Domain
from fdsim.results.result import Result
from fdsim.units import TIME, conversion
from fdsim.version import __version__

_EXPONENT = re.compile(r"(?<![\w.])(\d(?:\.\d+)?)e([+-]\d\d)(?!\w)")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def write_report(
    result: Result,
    domain: Domain | None,
    supplement: Supplement,
    warnings: Sequence[str],
    directory: Path,
    progress: Callable[[str, float], None],
) -> None:
    """Write the page and its figures."""
    (directory / "figures").mkdir()
    progress("Preparing the report", 0.0)
    sections = list(contents(result, domain, supplement, warnings))
    plots, figures = [item for one in sections for item in one.items if isinstance(item, Plot)], {}
    with figure_style():
        for done, plot in enumerate(plots):
            progress("Drawing the report", done / len(plots))
            if figure := plot.draw():
                png = png_bytes(figure)
                (directory / "figures" / f"{plot.name}.png").write_bytes(png)
                figures[plot.name] = data_uri(png)

    def is_shown(item: Item) -> bool:
        if isinstance(item, Table):
            return bool(item.rows or item.note)
        return item.name in figures if isinstance(item, Plot) else bool(item)

    environment = Environment(
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str and not value.isprintable() else value,
    )
    environment.filters["typeset"] = typeset
    page = environment.from_string(files(__package__).joinpath("report.html").read_text(encoding="utf-8"))
    title = result.case.title or ("Aquifer test analysis" if supplement.estimates else "Drawdown report")
    text = page.render(
        title=title,
        footer="".join(f"\\{ord(letter):06x}" for letter in label(title, 80)),  # escaped for CSS
        version=__version__,
        is_fit=bool(supplement.estimates),
        units=result.case.units,
        facts=_facts(result, is_fit=bool(supplement.estimates)),
        problems=filter(None, [stop_notice(result), verdict(result) * (not result.converged)]),
        sections=[
            (section.heading, [(type(item).__name__, item) for item in section.items if is_shown(item)])
            for section in sections
        ],
        figures=figures,
        inputs=inputs(result),
    )
    (directory / "report.html").write_text(text, encoding="utf-8")


def typeset(text: str) -> str:
    """1.8e-05 as 1.8×10⁻⁵, and 2.298e+04 as 22980."""

    def written(found: re.Match[str]) -> str:
        if len(found[1]) - 2 <= int(found[2]) and 0 < int(found[2]) < 6:
            return f"{float(found[0]):.0f}"
        return f"{found[1]}×10{str(int(found[2])).translate(_RAISED)}"

    return _EXPONENT.sub(written, text)


def _duration(time: float, unit: str) -> str:
    """In the case's unit, and in a handier one if the number is small or large."""
    text = f"{time:.4g} {unit}"
    if 1 <= time < 1000:
        return text
    others = {name: time / conversion(name, TIME, "m", unit) for name in ("d", "h", "min", "s")}
    name = next((name for name, value in others.items() if value >= 2), unit)
    return text if conversion(name, TIME, "m", unit) == 1 else f"{text} ({others[name]:.4g} {name})"


def _facts(result: Result, is_fit: bool) -> dict[str, str]:
    document, times, unit = result.case.document, result.times, result.case.units.time
    facts = {
        "Project": document.project,
        "Author": document.author,
        "Date": document.date or date.today().isoformat(),
        "Duration": "steady state" if times is None else _duration(times[-1], unit) if len(times) else "",
        "Numerical error": percentage(result.error_estimate) if has_estimate(result) and not is_fit else "",
    }
    return {name: value for name, value in facts.items() if value}
