"""The script that scores the tasks, on small local copies of the benchmarks' formats."""

from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

DAYS = pd.date_range("2024-01-01", periods=60)


@pytest.fixture
def script(monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "examples" / "benchmarks")
    for name in ("HF_HUB_OFFLINE", "HF_DATASETS_OFFLINE"):
        monkeypatch.setenv(name, "1")
    monkeypatch.setenv("HF_HOME", str(tmp_path / "cache"))
    return import_module("tasks")


@pytest.fixture
def fev_results(script, monkeypatch, tmp_path):
    """A mirror of fev-bench with one task: two items, each with two targets and a driver."""
    pytest.importorskip("fev")
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({"id": np.repeat(["a", "b"], 60), "timestamp": [*DAYS, *DAYS]})
    rows[["load", "oil", "heat", "later"]] = rng.normal(50, 5, (120, 4))
    (tmp_path / "ETT_1D").mkdir()
    rows.to_parquet(tmp_path / "ETT_1D" / "train.parquet")
    monkeypatch.setenv("FEV_DATASETS_PREFIX", str(tmp_path))
    result = {
        "task_name": "ETT_1D",
        "dataset_path": "autogluon/fev_datasets",
        "dataset_config": "ETT_1D",
        "horizon": 5,
        "num_windows": 2,
        "initial_cutoff": -10,
        "seasonality": 7,
        "id_column": "id",
        "timestamp_column": "timestamp",
        "target": ["load", "oil"],
        "known_dynamic_columns": ["heat"],
        "SQL": 0.001,
        "MASE": 100.0,
    }
    pd.DataFrame([result]).to_csv(tmp_path / "results.csv")
    return str(tmp_path / "results.csv")


def test_a_folder_is_read_without_past_and_static_columns(script, tmp_path):
    rows = {"series": "s", "time": [1, 2, 3, 4], "y": [1, 3, 10, 90]}
    pd.DataFrame(rows | {"price": 1, "past_visits": 2, "static_brand": "x"}).to_csv(
        tmp_path / "small.csv.gz", index=False
    )
    (tmp_path / "tasks.csv").write_text(
        "task,horizon,windows,season,loss\nsmall,1,2,1,WQL"
    )
    task = script.load_task(tmp_path, "small")
    assert task.data.columns.tolist() == ["y", "price"]
    # A forecast of 20 misses by 10 and by 70, after mean changes of 2 and 4.5.
    scores = script.task_scores(
        task, [(*two, np.full((1, 9), 20)) for two in task.splits()]
    )
    assert_allclose([scores["MASE"], scores["loss"]], [(5 + 70 / 4.5) / 2, 80 / 100])


def test_the_headline_has_every_task(script):
    ratios = pd.DataFrame(
        {"MASE": [0.5, 2, 8], "loss": 1.0}, ["epf_np", "car_parts", "it_hourly"]
    )
    summary = script.summarise(ratios)
    assert_allclose(summary.loc["all", "MASE"], [3, 2, 0.5, 8, 1])
    assert summary.loc[("second set", "MASE"), "geometric mean"] == pytest.approx(8)


def test_a_task_by_name_is_scored_as_fev_scores_it(script, fev_results):
    import fev

    task, published = script.download_task("ett_daily", fev_results)
    assert published == (100, 0.001)
    assert task.data.columns.tolist() == ["y", "heat"]
    levels, spread = [f"0.{n}" for n in range(1, 10)], np.linspace(44, 55, 9)
    ours = script.task_scores(
        task, [(*two, np.tile(spread, (20, 1))) for two in task.splits()]
    )
    judge = fev.Task(
        "autogluon/fev_datasets",
        "ETT_1D",
        horizon=5,
        num_windows=2,
        seasonality=7,
        target=["load", "oil"],
        extra_metrics=["SQL"],
        quantile_levels=[*map(float, levels)],
    )
    judge.load_full_dataset(num_proc=1)
    one = {level: [value] * 5 for level, value in zip(levels, spread, strict=True)}
    window = dict.fromkeys(["load", "oil"], [one | {"predictions": one["0.5"]}] * 2)
    theirs = judge.evaluation_summary([window] * 2, model_name="flat")
    assert_allclose(
        [ours["MASE"], ours["loss"]], [theirs["MASE"], theirs["SQL"]], rtol=1e-5
    )
    with pytest.raises(ValueError, match="no task 'walmart'"):
        script.download_task("walmart", fev_results)


def test_the_script_runs_both_benchmarks_by_name(
    script, fev_results, monkeypatch, tmp_path, capsys
):
    from datasets import Dataset

    target = np.random.default_rng(0).poisson(30, 48).astype(float).tolist()
    item = {
        "item_id": "T1",
        "start": pd.Timestamp("2000-01-31"),
        "freq": "M",
        "target": target,
    }
    Dataset.from_list([item]).save_to_disk(tmp_path / "hospital")
    monkeypatch.setenv("GIFT_EVAL", str(tmp_path))
    months = script.download_task("hospital")[0].data.loc["T1"].index
    assert months.equals(pd.date_range("2000-01", periods=48, freq="MS"))
    script.main(["--tasks", "ett_daily", "hospital", "--fev-results", fev_results])
    headline = next(
        line for line in capsys.readouterr().out.splitlines() if line[:3] == "all"
    )
    assert headline.split()[:3] == ["all", "MASE", "2"]
