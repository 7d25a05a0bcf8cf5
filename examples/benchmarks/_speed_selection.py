"""Speed of the backtest and of the closeness coefficient."""

from pathlib import Path

import numpy as np
import pandas as pd
from _timing import Row, best_time, plain_pass
from sktime.forecasting.model_evaluation import evaluate
from sktime.split import ExpandingWindowSplitter

from skfuzzyts import (
    AutoFuzzyForecaster,
    FFkMForecaster,
    FFMForecaster,
    GAFTSForecaster,
    TSSFForecaster,
    closeness_coefficient,
    rank_forecasters,
)


def closeness_in_numpy(residuals, weights):
    weighted = residuals / residuals.max(axis=(1, 2), keepdims=True) * weights[:, None]
    worst = weighted.max(axis=1, keepdims=True)
    d_plus = np.sqrt((weighted**2).mean(axis=2)).sum(axis=0)
    d_minus = np.sqrt(((weighted - worst) ** 2).mean(axis=2)).sum(axis=0)
    return d_minus / (d_plus + d_minus)


def closeness_rows() -> list[Row]:
    generator = np.random.default_rng(0)
    residuals = np.sort(generator.exponential(size=(100_000, 50, 3)))
    weights = np.sort(generator.uniform(1, 5, size=(100_000, 3)))
    np.testing.assert_allclose(
        closeness_coefficient(residuals, weights),
        closeness_in_numpy(residuals, weights),
    )
    work = "closeness_coefficient, 100,000 x 50"
    ours = best_time(lambda: closeness_coefficient(residuals, weights), 9)
    expression = best_time(lambda: closeness_in_numpy(residuals, weights))
    return [Row(work, "the NumPy expression", ours, expression, plain_pass(residuals))]


def backtest_row(models: dict, y: pd.Series, step: int = 1) -> Row:
    cv = ExpandingWindowSplitter(fh=range(1, 22), initial_window=238, step_length=step)

    def by_sktime():
        for model in models.values():
            evaluate(model, cv, y, error_score="raise")

    ours = best_time(
        lambda: rank_forecasters(models, y, cv, on_error="raise", progress=False)
    )
    work = f"rank_forecasters, {cv.get_n_splits(y)} folds of Amapá: {', '.join(models)}"
    return Row(work, "sktime's evaluate", ours, best_time(by_sktime, 1), plain_pass(y))


def rows(amapa_csv: Path) -> list[Row]:
    cases = pd.read_csv(amapa_csv, index_col="date", parse_dates=True)["new_cases"]
    models = {
        "FFM": FFMForecaster(),
        "FFkM": FFkMForecaster(),
        "TSSF": TSSFForecaster(),
        "automatic": AutoFuzzyForecaster(),
    }
    y = cases.asfreq("D").astype(float)
    # The GA spends its time evolving, which no batching saves; fewer folds show that.
    # sktime's evaluate fits each fold afresh, with a warm start or without.
    evolving = [
        {name: GAFTSForecaster(random_state=0, warm_start=warm), "FFM": FFMForecaster()}
        for name, warm in {"GA": False, "GA with a warm start": True}.items()
    ]
    return [
        backtest_row(models, y),
        backtest_row({name: models[name] for name in ("automatic", "FFkM")}, y, 3),
        *(backtest_row(pair, y, 10) for pair in evolving),
        *closeness_rows(),
    ]
