"""Forecasting tasks: their data, their windows and their scores."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

TASKS_HELP = (
    "folder with tasks.csv (task, horizon, windows, season, loss, published scores) and "
    "a <task>.csv.gz for each, with the columns series, time, y and then the drivers; "
    "past_* columns are known only up to the cutoff, and static_* ones are attributes"
)
LEVELS = np.arange(1, 10) / 10


@dataclass(frozen=True)
class Task:
    """``data`` is indexed by series and time, with absent times as rows of NaN."""

    name: str
    data: pd.DataFrame
    horizon: int
    windows: int
    season: int
    loss: str

    def sample(self, count: int) -> "Task":
        """Keep at most ``count`` evenly spaced series."""
        keys = self.data.index.unique("series")
        places = np.unique(np.linspace(0, len(keys) - 1, count).astype(int))
        data = self.data.loc[keys[places]]
        return replace(self, data=data.set_axis(data.index.remove_unused_levels()))

    def splits(self, earlier: int = 0) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
        """Yield the history and the future of each window, with ``y`` and the drivers.

        With ``earlier``, yield that many windows before the test windows, to tune on.
        """
        to_end = self.data.groupby("series", sort=False).cumcount(ascending=False)
        last = self.windows if earlier else 0
        for window in range(last + (earlier or self.windows), last, -1):
            cut = window * self.horizon
            past = self.data[to_end >= cut]
            # As in fev, a series is left out of the windows before its first value.
            seen = past["y"].dropna().index.unique("series")
            started = self.data.index.isin(seen, level="series")
            if started.any():
                yield (
                    self.data[started & (to_end >= cut)],
                    self.data[started & to_end.between(cut - self.horizon, cut - 1)],
                )


def list_tasks(folder: Path) -> pd.DataFrame:
    """Return each task's settings and published scores."""
    return pd.read_csv(Path(folder) / "tasks.csv", index_col="task")


def load_task(folder: Path, name: str, keep: tuple[str, ...] = ()) -> Task:
    """Read one task.

    The published scores use neither the ``past_`` nor the ``static_`` columns, so they are
    left out unless their prefix is in ``keep``.
    """
    unused = tuple({"past_", "static_"} - set(keep))
    rows = pd.read_csv(
        Path(folder) / f"{name}.csv.gz",
        usecols=lambda column: not column.startswith(unused),
        dtype={"series": str},
    )
    if rows["time"].dtype.kind != "i":
        rows["time"] = pd.to_datetime(rows["time"])
    times = pd.Index(rows["time"].unique()).sort_values()
    spans = rows.groupby("series", sort=False)["time"].agg(["min", "max"])
    firsts, lasts = (times.get_indexer(spans[end]) for end in spans)
    places = np.concatenate(list(map(np.arange, firsts, lasts + 1)))
    every = pd.MultiIndex.from_arrays(
        [spans.index.repeat(lasts - firsts + 1), times[places]],
        names=["series", "time"],
    )
    data = rows.set_index(["series", "time"]).reindex(every)
    settings = list_tasks(folder).loc[name, ["horizon", "windows", "season", "loss"]]
    return Task(name, data, *settings)


def our_quantiles(forecaster, past: pd.DataFrame, future: pd.DataFrame) -> np.ndarray:
    """Fit on a window's history; return shape (rows of ``future``, `LEVELS`)."""
    drivers = past.columns.drop("y")
    X, X_future = (part[drivers] if len(drivers) else None for part in (past, future))
    horizon = len(future) // future.index.get_level_values("series").nunique()
    if hidden := [name for name in drivers if name.startswith("past_")]:
        forecaster.set_params(past_drivers=hidden)
        X_future = X_future.drop(columns=hidden) if len(hidden) < len(drivers) else None
    forecaster.fit(past[["y"]], X, fh=horizon)
    return forecaster.predict_quantiles(X=X_future, alpha=LEVELS.tolist()).to_numpy()


def task_scores(
    task: Task, windows: Iterable[tuple[pd.DataFrame, pd.DataFrame, np.ndarray]]
) -> dict[str, float]:
    """Score the history, the future and the quantiles of each window.

    Return the median's MASE, the task's quantile loss and the 80% coverage. MASE and SQL
    are means over the windows, as in fev. WQL pools the windows, as in GIFT-Eval.
    """
    scaled_errors, scaled_losses, inside, lost, total = [], [], [], 0.0, 0.0
    for past, future, quantiles in windows:
        changes = past["y"].groupby("series", sort=False).diff(task.season).abs()
        scales = changes.groupby("series", sort=False).mean()
        scale = scales[future.index.get_level_values("series")].to_numpy()
        actual = future["y"].to_numpy()
        known = ~np.isnan(actual)
        scaled = known & (scale > 0)
        errors = actual[:, None] - quantiles
        pinball = 2 * np.maximum(LEVELS * errors, (LEVELS - 1) * errors).mean(axis=1)
        if scaled.any():
            scaled_errors.append(np.mean(np.abs(errors[scaled, 4]) / scale[scaled]))
            scaled_losses.append(np.mean(pinball[scaled] / scale[scaled]))
        lost += pinball[known].sum()
        total += np.abs(actual[known]).sum()
        inside.append((errors[known, 0] >= 0) & (errors[known, -1] <= 0))
    return {
        "MASE": np.mean(scaled_errors),
        "loss": np.mean(scaled_losses) if task.loss == "SQL" else lost / total,
        "80% covers": 100 * np.concatenate(inside).mean(),
    }
