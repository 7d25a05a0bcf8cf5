"""Where each task comes from, and how to download those of fev-bench and GIFT-Eval."""

import os
from ast import literal_eval
from functools import cache
from pathlib import Path

import pandas as pd
from _tasks import Task

# fev-bench's results for Chronos-2. Each row also has the definition of its task.
FEV_RESULTS = (
    "https://raw.githubusercontent.com/autogluon/fev/"
    "1663ea4d5a2b7b10303248b7366b58383fc4bf1f/benchmarks/fev_bench/results/chronos-2.csv"
)
FEV_BENCH = {
    "epf_np": "epf_np",
    "epf_be": "epf_be",
    "gefcom_load": "proenfo_gfc14",
    "ett_hourly": "ETT_1H",
    "ett_daily": "ETT_1D",
    "ett_weekly": "ETT_1W",
    "australian_tourism": "australian_tourism",
    "world_tourism": "world_tourism",
    "flu_europe": "ecdc_ili",
    "pasta_daily": "hierarchical_sales_1D",
    "pasta_weekly": "hierarchical_sales_1W",
    "traffic_daily": "M_DENSE_1D",
    "weather_daily": "jena_weather_1D",
    "air_quality_daily": "uci_air_quality_1D",
    "it_hourly": "bizitobs_l2c_1H",
    "macro_monthly": "fred_md_2025/cee",
    "macro_quarterly": "fred_qd_2025/cee",
}
# The name there, the horizon, the windows, the season, and Chronos-2's MASE and WQL as
# published at https://github.com/SalesforceAIResearch/gift-eval.
GIFT_EVAL = {
    "m4_hourly": ("m4_hourly", 48, 1, 24, 0.7884, 0.0232),
    "hospital": ("hospital", 12, 1, 12, 0.7399, 0.0510),
    "car_parts": ("car_parts_with_missing", 12, 1, 12, 0.8360, 0.9660),
    "saugeen_daily": ("saugeenday/D", 30, 20, 1, 2.9834, 0.3494),
    "saugeen_weekly": ("saugeenday/W", 8, 20, 1, 1.1876, 0.3469),
    "saugeen_monthly": ("saugeenday/M", 12, 7, 12, 0.7235, 0.2872),
    "covid_deaths": ("covid_deaths", 30, 1, 1, 32.5392, 0.0348),
}
# These have no published score, and are read from a folder.
ELSEWHERE = {
    "bike_hourly": "Bike Sharing (Fanaee-T and Gama, 2013), UCI repository",
    "bike_daily": "the same",
    "wind": "the wind track of GEFCom2014 (Hong et al., 2016)",
    "orange_juice": "Dominick's orange juice sales, in the CRAN package bayesm",
    "pasta_promotions": "Hierarchical Sales (Mancuso et al., 2021), UCI repository",
    "visitor_nights": "Tourism Research Australia, in the CRAN package FoReco",
}
# GIFT-Eval has pandas 1's names for frequencies.
_FREQUENCIES = {"H": "h", "M": "MS"}


def describe_sources() -> str:
    """List every task with its public source."""
    sources = {name: f"fev-bench, {there}" for name, there in FEV_BENCH.items()}
    sources |= {name: f"GIFT-Eval, {there[0]}" for name, there in GIFT_EVAL.items()}
    return "\n".join(
        f"  {name:20}{text}" for name, text in (sources | ELSEWHERE).items()
    )


def download_task(
    name: str, fev_results: str = FEV_RESULTS
) -> tuple[Task, tuple[float, float]]:
    """Return a task, and Chronos-2's MASE and loss. fev-bench's own names work too."""
    if name in ELSEWHERE:
        raise ValueError(
            f"{name} is in no benchmark; give a folder. Source: {ELSEWHERE[name]}."
        )
    if name in GIFT_EVAL:
        there, horizon, windows, season, mase, loss = GIFT_EVAL[name]
        return Task(name, _gift_eval_data(there), horizon, windows, season, "WQL"), (
            mase,
            loss,
        )
    results, there = _read_results(fev_results), FEV_BENCH.get(name, name)
    if there not in results.index:
        raise ValueError(
            f"There is no task {there!r} in {fev_results}; --help lists some."
        )
    row = results.loc[there]
    if str(row.initial_cutoff) != str(-row.horizon * row.num_windows):
        raise ValueError(
            f"The windows of {there!r} are not the last ones of each series."
        )
    settings = map(int, (row.horizon, row.num_windows, row.seasonality))
    return Task(name, _fev_data(row), *settings, "SQL"), (row.MASE, row.SQL)


@cache
def _read_results(source: str) -> pd.DataFrame:
    return pd.read_csv(source, index_col="task_name")


def _fev_data(row: pd.Series) -> pd.DataFrame:
    """Give each target of each item its own series, with the drivers known in advance."""
    import fev

    targets = literal_eval(row.target) if row.target.startswith("[") else [row.target]
    drivers = literal_eval(row.known_dynamic_columns)
    dataset = fev.Task(
        dataset_path=row.dataset_path,
        dataset_config=row.dataset_config,
        horizon=int(row.horizon),
        id_column=row.id_column,
        timestamp_column=row.timestamp_column,
        target=targets,
        known_dynamic_columns=drivers,
    ).load_full_dataset(num_proc=1)
    series = {
        f"{item[row.id_column]} {target}": pd.DataFrame(
            {"y": item[target].astype(float)} | {name: item[name] for name in drivers},
            pd.DatetimeIndex(item[row.timestamp_column]),
        )
        for item in dataset
        for target in targets
    }
    return pd.concat(series, names=["series", "time"])


def _gift_eval_data(name: str) -> pd.DataFrame:
    """Read from the folder that GIFT_EVAL names, as that benchmark does, or download."""
    from datasets import load_from_disk
    from huggingface_hub import snapshot_download

    folder = os.environ.get("GIFT_EVAL") or snapshot_download(
        "Salesforce/GiftEval", repo_type="dataset", allow_patterns=f"{name}/*"
    )
    series = {}
    for item in load_from_disk(str(Path(folder) / name)):
        freq, start = (
            _FREQUENCIES.get(item["freq"], item["freq"]),
            pd.Timestamp(item["start"]),
        )
        start = start.replace(day=1) if freq == "MS" else start
        times = pd.date_range(start, periods=len(item["target"]), freq=freq)
        series[item["item_id"]] = pd.DataFrame(
            {"y": item["target"]}, times, dtype=float
        )
    return pd.concat(series, names=["series", "time"])
