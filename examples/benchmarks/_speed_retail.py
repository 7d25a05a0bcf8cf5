"""Speed on a daily panel with promotions: a fit, 28 days and, for ours, a 95% interval."""

from functools import partial
from pathlib import Path

from _task_peers import lightgbm_quantiles
from _tasks import load_task
from _timing import Row, in_turns, plain_pass

import skfuzzyts as fz


def rows(folder: Path) -> list[Row]:
    task = load_task(folder, "pasta_promotions")
    past, future = [*task.splits()][-1]
    X, X_future = (part.drop(columns="y") for part in (past, future))

    def ours(model) -> None:
        model.fit(past[["y"]], X, fh=task.horizon).predict_table(
            X=X_future, coverage=0.95
        )

    automatic, pooled, two_cores, peer = in_turns(
        partial(ours, fz.AutoFuzzyForecaster()),
        partial(ours, fz.GlobalFuzzyForecaster()),
        partial(ours, fz.AutoFuzzyForecaster(n_jobs=2)),
        partial(lightgbm_quantiles, task, past, future),
    )
    plain = plain_pass(past)
    return [
        Row("AutoFuzzy, pasta_promotions", "LightGBM", automatic, peer, plain),
        Row("Global, pasta_promotions", "AutoFuzzy", pooled, automatic, plain),
        Row("AutoFuzzy, the same, n_jobs=2", "n_jobs=1", two_cores, automatic, plain),
    ]
