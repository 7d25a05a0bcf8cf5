"""Fitted state as dataclasses in memory, and as plain data in a saved model."""

from __future__ import annotations

from dataclasses import fields
from typing import Any, ClassVar

import numpy as np

_TAG = "__record__"


class Record:
    """The base of a dataclass in a fitted state.

    It is saved as a dict under its class's name, so it may move but not be renamed. A field
    that an older model lacks takes its default, which must therefore be neutral.
    """

    _classes: ClassVar[dict[str, type]] = {}

    def __init_subclass__(cls) -> None:
        Record._classes[cls.__name__] = cls


def tagged(name: str, **values: Any) -> dict[str, Any]:
    """Write the saved form of the record class ``name``."""
    return {_TAG: name, **values}


def records_to_plain(value: Any) -> Any:
    """Replace the records in a state, or in one of its entries, by dicts."""
    if isinstance(value, Record):
        names = [field.name for field in fields(value)]  # type: ignore[arg-type]
        value = tagged(type(value).__name__, **{n: getattr(value, n) for n in names})
    return _within(value, records_to_plain)


def records_from_plain(value: Any) -> Any:
    """Invert `records_to_plain`."""
    value = _within(value, records_from_plain)
    if isinstance(value, dict) and _TAG in value:
        return Record._classes[value.pop(_TAG)](**value)
    return value


def _within(value: Any, convert: Any) -> Any:
    if isinstance(value, dict):
        return {name: convert(item) for name, item in value.items()}
    if isinstance(value, np.ndarray) and value.dtype == object and value.ndim == 1:
        # What many series share stays one object, and is saved once.
        distinct = {id(item): item for item in value}
        found = {key: convert(item) for key, item in distinct.items()}
        return np.fromiter((found[id(item)] for item in value), object, len(value))
    return value
