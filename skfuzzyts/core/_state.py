"""The fitted state of a batch, and the dataclasses through which its parts are read."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from skfuzzyts.core._batch import Batch

# Every array has one entry per series along its first axis. What differs in size between
# series goes in an object array, of plain data or of `Record`s.
State = dict[str, NDArray[Any]]
Objects = NDArray[np.object_]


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
