"""From format 1 to format 2. Each module of this folder upgrades one part of a model."""

from importlib import import_module
from pkgutil import iter_modules
from typing import Any


def upgrade(kind: type, attributes: dict[str, Any]) -> dict[str, Any]:
    """Let each module's ``upgrade(names, attributes)`` edit the attributes in place.

    ``names`` are those of the model's class and of its base classes.
    """
    names = {base.__name__ for base in kind.__mro__}
    for module in iter_modules(__path__):
        import_module(f"{__name__}.{module.name}").upgrade(names, attributes)
    return attributes
