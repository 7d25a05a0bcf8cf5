"""Upgrades of saved models, on plain data; one folder for each released format."""

from importlib import import_module
from pkgutil import iter_modules
from typing import Any


def upgrade(version: int, kind: type, attributes: dict[str, Any]) -> dict[str, Any]:
    """Bring attributes from the format ``version`` to the next.

    Each module of that format's folder has an ``upgrade(names, attributes)`` that edits
    them in place. ``names`` are those of the model's class and of its base classes.
    """
    folder = import_module(f"{__name__}.format_{version}")
    names = {base.__name__ for base in kind.__mro__}
    for module in iter_modules(folder.__path__):
        import_module(f"{folder.__name__}.{module.name}").upgrade(names, attributes)
    return attributes


def register_old_records() -> None:
    """Import the records that only migrated models hold, so that those open once saved again."""
    import_module(f"{__name__}.format_2._rules")
