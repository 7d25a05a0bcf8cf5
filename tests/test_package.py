"""The shape of the package: layers, stubs, docstrings and the unbuilt checkout."""

import ast
import shutil
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import skfuzzyts as fz

PACKAGE = Path(fz.__file__).parent
# A layer may import those of earlier rows.
LAYERS = [
    ["core"],
    ["methods"],
    ["series"],
    ["transformations", "distributions", "learning"],
    ["forecasting"],
    ["selection"],
    ["plotting"],
]
FOLDERS = [name for row in LAYERS for name in row]


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_every_folder_has_a_layer():
    folders = {path.parent.name for path in PACKAGE.glob("[a-z]*/__init__.py")}
    assert folders == set(FOLDERS)


@pytest.mark.parametrize("layer", FOLDERS)
def test_imports_run_downwards(layer):
    height = next(number for number, row in enumerate(LAYERS) if layer in row)
    above = [name for row in LAYERS[height:] for name in row if name != layer]
    banned = [f"skfuzzyts.{name}" for name in above]
    banned += ["matplotlib"] * (layer != "plotting")
    banned += ["pandas", "sktime"] * (layer in ("core", "methods"))
    for path in (PACKAGE / layer).rglob("*.py"):
        assert not [
            name for name in imported_by(path) if name.startswith(tuple(banned))
        ], path


def test_imports_have_no_circles():
    """Imports for annotations alone count too."""
    modules = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path
        for path in PACKAGE.rglob("*.py")
    }
    graph = {
        module: {
            needed
            for name in imported_by(path)
            for needed in (name, name.rpartition(".")[0])
            if needed in modules
        }
        for module, path in modules.items()
    }
    assert "skfuzzyts.core._run" in graph["skfuzzyts.core._pipeline"]
    TopologicalSorter(graph).prepare()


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
