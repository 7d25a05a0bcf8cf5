"""Say how to build the package, instead of failing on the first missing kernel."""

from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path


def check_built(package: Path = Path(__file__).parent) -> None:
    """Refuse a checkout in which a Cython source has no compiled module beside it."""
    for source in package.rglob("*.pyx"):
        if not any(
            source.with_suffix(suffix).exists() for suffix in EXTENSION_SUFFIXES
        ):
            raise ImportError(
                f"skfuzzyts in {package.parent} is not built for this Python: {source.name} "
                "is not compiled. Run `pip install -e .` in that folder, which needs a C "
                "compiler. If you installed it with `pip install .`, start Python from "
                "another folder, so that the checkout does not hide the installed copy."
            )
