"""The manual builds without warnings, and its code and the quickstart run."""

import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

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


@pytest.mark.parametrize("page", BLOCKS)
def test_code_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for block in BLOCKS[page]:
        exec(compile(block, page, "exec"), namespace)


def test_manual_builds(tmp_path):
    shutil.copytree(
        ROOT / "docs",
        tmp_path / "docs",
        ignore=shutil.ignore_patterns("_build", "generated"),
    )
    command = [sys.executable, "-m", "sphinx", "-W", "-q", "docs", "html"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


def test_quickstart(capsys):
    runpy.run_path(str(ROOT / "examples/quickstart.py"))
    forecasts, ranking = capsys.readouterr().out.split("Backtest")
    for name in ("FFM", "FFkM", "TSSF", "GAFTS"):
        assert name in forecasts
        assert name in ranking
    assert ranking.index("AutoFuzzy") < ranking.index("seasonal naive")
