"""Speed of the backtest and of the closeness coefficient."""

from pathlib import Path

import numpy as np
import pandas as pd
from _timing import Row, best_time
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
    return [
        Row(work, "the NumPy expression", ours, expression),
        Row(work, "one plain pass (sum)", ours, best_time(residuals.sum, 9)),
    ]


def backtest_row(models: dict, y: pd.Series, step: int = 1) -> Row:
    cv = ExpandingWindowSplitter(fh=range(1, 22), initial_window=238, step_length=step)

    def by_sktime():
        for model in models.values():
            evaluate(model, cv, y, error_score="raise")

    ours = best_time(
        lambda: rank_forecasters(models, y, cv, on_error="raise", progress=False)
    )
    work = f"rank_forecasters, {cv.get_n_splits(y)} folds of Amapá: {', '.join(models)}"
    return Row(work, "sktime's evaluate", ours, best_time(by_sktime, 1))


def rows(amapa_csv: Path) -> list[Row]:
    cases = pd.read_csv(amapa_csv, index_col="date", parse_dates=True)["new_cases"]
    models = {
        "FFM": FFMForecaster(),
        "FFkM": FFkMForecaster(),
        "TSSF": TSSFForecaster(),
        "automatic": AutoFuzzyForecaster(),
    }
    # The GA spends its time evolving, which no batching saves; fewer folds show that.
    evolving = {"GA": GAFTSForecaster(random_state=0), "FFM": FFMForecaster()}
    y = cases.asfreq("D").astype(float)
    return [backtest_row(models, y), backtest_row(evolving, y, 10), *closeness_rows()]
