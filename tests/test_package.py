"""The shape of the package: layers, stubs, docstrings and the unbuilt checkout."""

import ast
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import skfuzzyts as fz

PACKAGE = Path(fz.__file__).parent
LAYERS = ["fuzzy", "series", "learning", "forecasting", "selection", "plotting"]


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_downwards(layer):
    banned = [f"skfuzzyts.{above}" for above in LAYERS[LAYERS.index(layer) + 1 :]]
    banned += ["matplotlib"] * (layer != "plotting") + ["pandas", "sktime"] * (
        layer == "fuzzy"
    )
    for path in (PACKAGE / layer).glob("*.py"):
        assert not [
            name for name in imported_by(path) if name.startswith(tuple(banned))
        ], path


def test_every_kernel_has_a_stub():
    assert {path.stem for path in PACKAGE.rglob("*.pyx")} == {
        path.stem for path in PACKAGE.rglob("*.pyi")
    }


@pytest.mark.parametrize("name", fz.__all__)
def test_public_names_have_an_example_and_are_in_the_reference(name):
    assert ">>>" in getattr(fz, name).__doc__
    assert (
        name
        in (Path(__file__).parents[1] / "docs/api.md")
        .read_text(encoding="utf-8")
        .split()
    )


def test_unbuilt_checkout_says_how_to_build(tmp_path):
    shutil.copytree(
        PACKAGE,
        tmp_path / "skfuzzyts",
        ignore=shutil.ignore_patterns("*.so", "*.pyd", "*.c"),
    )
    run = subprocess.run(
        [sys.executable, "-c", "import skfuzzyts"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert "pip install -e ." in run.stderr
