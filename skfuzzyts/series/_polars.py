"""polars data as pandas data, and back. Columns go through NumPy, which needs no pyarrow."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import timedelta, timezone
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd

# sktime marks the index columns of a polars frame with this prefix.
INDEX_PREFIX = "__index__"
# By column: the name of a type, or the categories of an Enum.
Types = Mapping[str, str | list[str]]


def is_polars(data: Any) -> bool:
    """Tell without importing polars."""
    return type(data).__module__.startswith("polars.")


def column_types(data: Any) -> Types:
    """Describe a polars frame's columns, so that keys and times can come back alike."""
    frame = nw.from_native(data, allow_series=True)
    schema = {} if isinstance(frame, nw.Series) else frame.collect_schema()
    return {
        name.removeprefix(INDEX_PREFIX): (
            list(kind.categories) if isinstance(kind, nw.Enum) else type(kind).__name__
        )
        for name, kind in schema.items()
    }


def from_polars(data: Any, series_name: str) -> Any:
    """Convert polars data to a pandas frame; anything else comes back as the same object."""
    if not is_polars(data):
        return data
    frame = nw.from_native(data, allow_series=True)
    if isinstance(frame, nw.Series):
        frame = frame.alias(frame.name or series_name).to_frame()
    elif isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    columns = {one.name: _pandas_column(one) for one in frame.iter_columns()}
    table = pd.DataFrame(columns, copy=False)
    marked = [name for name in table.columns if name.startswith(INDEX_PREFIX)]
    if not marked:
        return table
    names = [name.removeprefix(INDEX_PREFIX) for name in marked]
    return table.set_index(marked).rename_axis(names)


def to_polars(table: pd.DataFrame, labels: int, types: Types, prefix: str = "") -> Any:
    """Convert a flat frame, whose first ``labels`` columns are the keys and the time."""
    series = {}
    for place, (name, column) in enumerate(table.items()):
        one = _polars_column(column)
        if place < labels:
            one, name = _as_given(one, types.get(str(name))), f"{prefix}{name}"
        series[str(name)] = one.to_native()  # Or narwhals would lose an Enum.
    return nw.from_dict(series, backend="polars").to_native()


def _pandas_column(column: nw.Series[Any]) -> Any:
    kind = column.dtype
    if kind.is_nested():
        return np.fromiter(column.to_list(), object, len(column))
    if kind.is_decimal():
        return column.cast(nw.Float64).to_numpy()
    if kind in (nw.String, nw.Categorical, nw.Enum):
        # By number, so that no Python string is made for each row.
        column = column.cast(nw.String)
        labels = column.drop_nulls().unique().to_list()
        codes = column.replace_strict(labels, range(len(labels)), return_dtype=nw.Int64)
        return pd.Series([*labels, None]).array.take(codes.fill_null(-1).to_numpy())
    if (zone := getattr(kind, "time_zone", None)) is None:
        return column.to_numpy()
    utc = column.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
    return pd.DatetimeIndex(utc.to_numpy(), tz="UTC").tz_convert(zone)


def _polars_column(column: pd.Series) -> nw.Series[Any]:
    if column.dtype.kind != "M":
        values: Any = column.to_numpy()
        if values.dtype == object:
            is_mixed = pd.Index(values).inferred_type.startswith("mixed")
            values = [*map(str, values)] if is_mixed else values.tolist()
        return nw.new_series("", values, backend="polars")
    times = pd.DatetimeIndex(column)
    if times.unit == "s":  # polars has no seconds.
        times = times.as_unit("ms")
    if times.tz is None:
        return nw.new_series("", times.to_numpy(), backend="polars")
    utc = nw.new_series("", times.tz_convert(None).to_numpy(), backend="polars")
    return utc.dt.replace_time_zone("UTC").dt.convert_time_zone(_zone_name(times.tz))


def _zone_name(zone: Any) -> str:
    """Polars knows named zones only, and those of fixed offsets count westwards."""
    if not isinstance(zone, timezone):
        return str(zone)
    hours, rest = divmod(zone.utcoffset(None), timedelta(hours=1))
    return "UTC" if rest or not hours else f"Etc/GMT{-hours:+}"


def _as_given(column: nw.Series[Any], kind: str | list[str] | None) -> nw.Series[Any]:
    """Cast back to the type that came in, where that loses nothing."""
    if isinstance(kind, list):
        return column.cast(nw.Enum(kind)) if column.is_in(kind).all() else column
    if kind == "Categorical" or (kind == "Date" and column.dtype == nw.Datetime):
        is_kept = kind != "Date" or (column.dt.truncate("1d") == column).all()
        return column.cast(getattr(nw, kind)) if is_kept else column
    if kind and "Int" in kind and column.dtype.is_integer() and kind != "Int128":
        limits = np.iinfo(kind.lower())
        if limits.min <= column.min() and column.max() <= limits.max:
            return column.cast(getattr(nw, kind))
    return column
