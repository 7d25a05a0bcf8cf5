"""The manual builds without warnings, and its code and the quickstart run."""

import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import skfuzzyts

ROOT = Path(__file__).parents[1]
BLOCKS = {
    path.relative_to(ROOT).as_posix(): blocks
    for path in sorted(
        [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("docs/methods/*.md")]
    )
    if (
        blocks := re.findall(
            r"^```python\n(.*?)^```", path.read_text(encoding="utf-8"), re.S | re.M
        )
    )
}


@pytest.mark.slow
@pytest.mark.parametrize("page", BLOCKS)
def test_code_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for block in BLOCKS[page]:
        exec(compile(block, page, "exec"), namespace)


@pytest.mark.slow
def test_manual_and_gallery_build(tmp_path):
    built = shutil.ignore_patterns("_build", "generated", "gallery")
    shutil.copytree(ROOT / "docs", tmp_path / "docs", ignore=built)
    shutil.copytree(ROOT / "examples/gallery", tmp_path / "examples/gallery")
    command = [sys.executable, "-m", "sphinx", "-W", "-q", "docs", "html"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    for script in ROOT.glob("examples/gallery/*.py"):
        page = (tmp_path / f"docs/gallery/{script.stem}.rst").read_text("utf-8")
        assert ".. image-sg::" in page, f"{script.name} draws nothing"
        assert "Warning: " not in page, f"{script.name} warns"


def test_the_reference_lists_every_public_name():
    page = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    assert sorted(re.findall(r"^   (\w+)$", page, re.M)) == sorted(skfuzzyts.__all__)


@pytest.mark.slow
def test_quickstart(capsys):
    runpy.run_path(str(ROOT / "examples/quickstart.py"))
    forecasts, ranking = capsys.readouterr().out.split("Backtest")
    for name in ("FFM", "FFkM", "TSSF", "GAFTS"):
        assert name in forecasts
        assert name in ranking
    assert ranking.index("AutoFuzzy") < ranking.index("seasonal naive")
