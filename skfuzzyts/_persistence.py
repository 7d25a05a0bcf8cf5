"""The format version that every saved model carries."""

from collections.abc import Callable
from functools import partial
from typing import Any

from skfuzzyts._migrations import register_old_records, upgrade

FORMAT_VERSION = 3
_VERSION_KEY = "_skfuzzyts_format"

# Entry n turns the attributes of a format-n object into those of format n + 1.
MIGRATIONS: dict[int, Callable[[type, dict[str, Any]], dict[str, Any]]] = {
    version: partial(upgrade, version) for version in range(1, FORMAT_VERSION)
}


class Versioned:
    """Stamps pickles with the format version; list it first among the base classes.

    Attributes should be plain arrays, numbers, strings and containers of them. A class
    that works with richer objects converts them in `_to_plain` and `_from_plain`.
    """

    def _to_plain(self, attributes: dict[str, Any]) -> dict[str, Any]:
        return attributes

    def _from_plain(self, attributes: dict[str, Any]) -> dict[str, Any]:
        return attributes

    def __getstate__(self) -> dict[str, Any]:
        return {**self._to_plain(dict(vars(self))), _VERSION_KEY: FORMAT_VERSION}

    def __setstate__(self, state: dict[str, Any]) -> None:
        attributes = dict(state)
        saved = attributes.pop(_VERSION_KEY)
        if saved > FORMAT_VERSION:
            raise ValueError(
                f"This {type(self).__name__} was saved in format {saved}, and this "
                f"skfuzzyts reads formats up to {FORMAT_VERSION}. Upgrade skfuzzyts to "
                "a newer release to open it."
            )
        register_old_records()
        for version in range(saved, FORMAT_VERSION):
            attributes = MIGRATIONS[version](type(self), attributes)
        vars(self).update(self._from_plain(attributes))
