"""A ranking's table in a terminal and in a notebook."""

from __future__ import annotations

from collections.abc import Hashable
from html import escape

import pandas as pd


def _amount(value: float) -> str:
    return f"{value:,.2f}" if 1 <= value < 1e9 else f"{value:.3g}"


_FORMATS = {
    **dict.fromkeys(["closeness", "topsis"], "{:.3f}".format),
    **dict.fromkeys(["d_plus", "d_minus", "mae", "wmae"], _amount),
    "run_time": "{:.2f} s".format,
}


def _notes(failures: dict[Hashable, str]) -> list[str]:
    return [f"Not ranked: {name}. {why}" for name, why in failures.items()]


def as_text(heading: str, table: pd.DataFrame, failures: dict[Hashable, str]) -> str:
    """Lay out every row and column, whatever the terminal's width."""
    body = table.rename_axis(None).to_string(formatters=_FORMATS, col_space=8)
    return "\n".join([heading, body, *_notes(failures)])


def as_html(heading: str, table: pd.DataFrame, failures: dict[Hashable, str]) -> str:
    """Lay out the same as HTML, with names and errors escaped."""
    body = table.rename_axis(None).to_html(formatters=_FORMATS, escape=True)
    notes = "".join(f"<p>{escape(note)}</p>" for note in _notes(failures))
    return f"<div><p>{escape(heading)}</p>{body}{notes}</div>"
