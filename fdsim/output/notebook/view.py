"""A result as HTML for a notebook: the verdict, the warnings, the main tables and a plot."""

from collections.abc import Sequence

from fdsim.case.notebook.view import element, list_html, table_html
from fdsim.output.figures import data_uri, figure_style, new_figure, png_bytes
from fdsim.output.notebook.plots import default_rows, draw_series
from fdsim.output.report.dewatering.pumping import Pumping
from fdsim.output.summary import depletion_table, drawdown_table, stop_notice, verdict
from fdsim.output.text import Table
from fdsim.results.result import Result


def result_html(result: Result, leading: Sequence[Table]) -> str:
    """`leading` are an analysis's own tables, which come first."""
    inflow = [Pumping(result).table()] if result.model.excavations and result.drawdown.size else []
    tables = [*leading, *inflow, drawdown_table(result), depletion_table(result)]
    parts = [
        element("h4", result.case.title or "Result"),
        element("p", f"{verdict(result)} {stop_notice(result)}".strip()),
        list_html("Warnings", result.warnings),
        *(table_html(one.title, one.header, one.rows, one.note) for one in tables if one.rows),
    ]
    if result.times is not None and len(result.times) > 1:
        parts.append(f'<img src="{_picture(result)}" width="640" alt="Drawdown over time">')
    return f"<div>{''.join(parts)}</div>"


def _picture(result: Result) -> str:
    with figure_style():
        figure = new_figure(6.6, 3.6)
        draw_series(axes := figure.subplots(), result, default_rows(result))
        axes.set_title("")
        for text in legend.get_texts() if (legend := axes.get_legend()) else ():
            text.set_parse_math(True)  # which turns each escaped dollar back into a dollar
        return data_uri(png_bytes(figure))
