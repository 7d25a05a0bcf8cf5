"""A batch's fitted state, and its dataclasses: `Entries` for arrays, `Record` for one series."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from skfuzzyts.core._batch import Batch

# Every array has one entry per series along its first axis. What differs in size between
# series goes in an object array, of plain data or of `Record`s.
State = dict[str, NDArray[Any]]
Objects = NDArray[np.object_]
_TAG = "__record__"


def constants(batch: Batch, **values: ArrayLike) -> dict[str, Any]:
    """Repeat tuned constants for each series, so that a saved model keeps its own."""
    return {
        name: np.repeat(np.asarray(value)[None], len(batch), axis=0)
        for name, value in values.items()
    }


def by_row(objects: Objects | None) -> dict[int, Any]:
    """The series that have an object, with it."""
    if objects is None:
        return {}
    return {row: objects[row] for row in np.flatnonzero(objects).tolist()}


def saved(key: str) -> Any:
    """Declare a field of `Entries`; it is None until it is learnt or read.

    Saved models know it by its ``key``, and one without an underscore is a fitted parameter.
    """
    return field(default=None, metadata={"key": key}, repr=False, compare=False)


@dataclass(frozen=True)
class Entries:
    """A dataclass whose `saved` fields lie in a `State`, as do those of its members."""

    @classmethod
    @cache
    def _keys(cls) -> dict[str, str]:
        return {one.name: one.metadata["key"] for one in fields(cls) if one.metadata}

    def reading(self, state: State) -> Self:
        """Copy it, with the entries that ``state`` has."""
        # Every prediction does this for each stage, and `replace` takes several times as long.
        found, keys = object.__new__(type(self)), self._keys()
        own = vars(found)
        for name, value in vars(self).items():
            if name in keys:
                own[name] = state.get(keys[name], value)
            else:
                own[name] = (
                    value.reading(state) if isinstance(value, Entries) else value
                )
        return found

    def entries(self) -> State:
        """Invert `reading`."""
        found: State = {}
        for name, value in vars(self).items():
            if isinstance(value, Entries):
                found |= value.entries()
            elif name in self._keys() and value is not None:
                found[self._keys()[name]] = value
        return found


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
