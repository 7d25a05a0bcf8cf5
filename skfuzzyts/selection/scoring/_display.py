"""A ranking's table in a terminal and in a notebook."""

from __future__ import annotations

from html import escape

import pandas as pd


def amount(value: float) -> str:
    """Word an error of any size."""
    return f"{value:,.2f}" if 1 <= abs(value) < 1e9 else f"{value:.3g}"


_FORMATS = {
    **dict.fromkeys(["closeness", "topsis"], "{:.3f}".format),
    **dict.fromkeys(["d_plus", "d_minus", "mae", "wmae", "rmse", "bias"], amount),
    "coverage_80": "{:.1%}".format,
    "run_time": "{:.2f} s".format,
}


def as_text(heading: str, table: pd.DataFrame, notes: list[str]) -> str:
    """Lay out every row and column, whatever the terminal's width."""
    body = table.rename_axis(None).to_string(formatters=_FORMATS, col_space=8)
    return "\n".join([heading, body, *notes])


def as_html(heading: str, table: pd.DataFrame, notes: list[str]) -> str:
    """Lay out the same as HTML, with names and errors escaped."""
    body = table.rename_axis(None).to_html(formatters=_FORMATS, escape=True)
    below = "".join(f"<p>{escape(note)}</p>" for note in notes)
    return f"<div><p>{escape(heading)}</p>{body}{below}</div>"
