"""Fuzzy forecasting for sktime and scikit-learn."""

import re
from importlib import import_module
from pathlib import Path
from typing import Any

__version__ = "0.1.0"


def __getattr__(name: str) -> Any:
    root = Path(__file__).parent
    for path in sorted(root.glob("*/*.py"), reverse=True):
        if re.search(rf"^(class|def) {name}\b", path.read_text(), re.M):
            return getattr(
                import_module(f"skfuzzyts.{path.parent.name}.{path.stem}"), name
            )
    raise AttributeError(name)
