"""Rankings on panels, with forecasters that may learn across series."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import LinearRegression
from sktime.forecasting.compose import make_reduction
from sktime.forecasting.trend import PolynomialTrendForecaster
from sktime.forecasting.var import VAR
from sktime.split import (
    ExpandingGreedySplitter,
    ExpandingWindowSplitter,
    SingleWindowSplitter,
    SlidingWindowSplitter,
)
from sktime.transformations.exponent import ExponentTransformer
from toy_forecasters import Last, Pooled, as_panel, assert_same_scores, ragged, walk

from skfuzzyts import FFkMForecaster, GlobalFuzzyForecaster, rank_forecasters

CV = ExpandingWindowSplitter(fh=[1, 3], initial_window=14, step_length=4)
SPLITTERS = [
    CV,
    SlidingWindowSplitter(fh=[1, 2], window_length=12, step_length=5),
    ExpandingGreedySplitter(test_size=2, folds=2),
]
LOCAL = {"last": Last(), "FFkM": FFkMForecaster()}


@pytest.mark.parametrize("cv", SPLITTERS)
def test_each_series_is_scored_as_alone_then_averaged(cv):
    series = ragged()
    found = rank_forecasters(LOCAL, as_panel(series), cv, categories="auto")
    alone = {
        key: rank_forecasters(LOCAL, y, cv, categories="auto")
        for key, y in series.items()
    }
    tables = [
        one.table.loc[found.table.index].drop(columns="run_time")
        for one in alone.values()
    ]
    for key, table in zip(series, tables, strict=True):
        assert_allclose(found.by_series.loc[key], table)
        assert_allclose(found.residuals.loc[key]["last"], alone[key].residuals["last"])
    assert_allclose(found.table.drop(columns="run_time"), sum(tables) / 3)
    parts = found.by_category["d_plus"].groupby("model").sum()
    assert_allclose(parts[found.table.index], found.table["d_plus"])


@pytest.mark.slow
@pytest.mark.parametrize("strategy", ["refit", "update"])
@pytest.mark.parametrize("cv", SPLITTERS)
def test_a_global_forecaster_meets_the_same_folds_and_no_future(cv, strategy):
    series = ragged()
    Pooled.seen.clear()
    models = {"pooled": Pooled(), "FFkM": FFkMForecaster()}
    found = rank_forecasters(
        models, as_panel(series), cv, strategy=strategy, on_error="raise"
    )
    local = rank_forecasters(LOCAL, as_panel(series), cv)
    assert found.forecasts["pooled"].equals(local.forecasts["last"])

    folds = [
        (key, train) for key, y in series.items() for train, _ in cv.split_series(y)
    ]
    cutoffs = sorted({train.index[-1] for _, train in folds})
    assert [seen.index.get_level_values(1).max() for seen in Pooled.seen] == cutoffs
    for key, train in folds:
        seen = Pooled.seen[cutoffs.index(train.index[-1])]
        assert seen.loc[key, "y"].tolist() == train.tolist()
    assert max(len(seen.index.unique(0)) for seen in Pooled.seen) > 1


@pytest.mark.slow
def test_ended_series_are_still_learnt_from_and_windows_slide_for_all():
    panel = as_panel({"old": walk(20), "new": walk(20, 1, "2021-01")})
    for cv, expected in [
        (SingleWindowSplitter(1), 20),
        (SlidingWindowSplitter(1, 5), 0),
    ]:
        rank_forecasters({"pooled": Pooled(), "last": Last()}, panel, cv)
        assert np.sum(Pooled.seen[-1].index.get_level_values(0) == "old") == expected


def pooled_regression():
    return make_reduction(LinearRegression(), window_length=3, pooling="global")


@pytest.mark.parametrize(
    ("model", "crowd"),
    [(pooled_regression(), 0), (GlobalFuzzyForecaster(random_state=0), 150)],
    ids=["sktime's", "ours"],
)
@pytest.mark.slow
def test_one_series_past_moves_the_others_forecasts_and_its_future_does_not(
    model, crowd
):
    series = {"b": walk(22, 1), "c": walk(21, 3, "2020-05")}
    # Swings that die out, which can only be learnt from many series.
    swing = 30 * (-0.95) ** np.arange(22)
    series |= {f"s{seed}": walk(22, seed) + swing for seed in range(crowd)}
    change = pd.Period("2021-08")

    def forecasts(y):
        panel = as_panel(series | {"b": y})
        found = rank_forecasters(
            {"global": model, "FFkM": FFkMForecaster()}, panel, CV, on_error="raise"
        )
        return found.forecasts["global"]

    before = forecasts(series["b"])
    after = forecasts(series["b"].mask(series["b"].index >= change, 500))
    early = before.index.get_level_values(1) <= change
    assert early.any()
    assert before[early].equals(after[early])
    assert not before.loc["c"].equals(after.loc["c"])


@pytest.mark.slow
def test_sktimes_global_regression_continues_lines_that_end_at_different_times():
    lines = {
        key: 0 * y + 9 * ord(key) + np.arange(len(y)) for key, y in ragged().items()
    }
    cv = SingleWindowSplitter(fh=[1, 3])
    models = {"global": pooled_regression(), "last": Last()}
    found = rank_forecasters(models, as_panel(lines), cv, on_error="raise")
    assert found.residuals["global"].to_numpy().max() < 1e-6


@pytest.mark.slow
def test_a_local_pipeline_with_exogenous_data_gives_each_series_what_it_gives_alone():
    series, cv = (
        ragged(),
        ExpandingWindowSplitter(fh=[1, 2], initial_window=20, step_length=7),
    )
    panel = as_panel(series)
    pipeline = ExponentTransformer() * make_reduction(
        LinearRegression(), window_length=2
    )
    models = {"pipeline": pipeline, "trend": PolynomialTrendForecaster()}
    X = np.sin(panel).add_prefix("x")
    found = rank_forecasters(models, panel, cv, X=X, on_error="raise").forecasts
    for key, y in series.items():
        alone = rank_forecasters(models, y, cv, X=X.loc[key]).forecasts
        assert_allclose(found.loc[key], alone[found.columns])


def test_a_multivariate_forecaster_sees_all_columns():
    leader = walk(41).diff().dropna()
    y = pd.DataFrame({"leader": leader, "follower": leader.shift(fill_value=0)})
    y["follower"] += np.random.default_rng(0).normal(0, 0.01, 40)
    cv = ExpandingWindowSplitter(fh=1, initial_window=36)
    found = rank_forecasters(
        {"VAR": VAR(maxlags=1), "last": Last()}, y, cv, on_error="raise"
    )
    assert found.by_series.loc[("follower", "VAR"), "mae"] < 0.05


def test_failure_on_one_series_unranks_the_model():
    models = {"flaky": Last(fault="raise", at=26), **LOCAL}
    with pytest.warns(UserWarning, match="fold of series 'b'"):
        found = rank_forecasters(models, as_panel(ragged()), CV)
    assert_same_scores(found, rank_forecasters(LOCAL, as_panel(ragged()), CV))


def test_copies_of_a_series_do_not_narrow_the_bootstrap():
    copies = rank_forecasters(LOCAL, as_panel({"p": walk(), "q": walk()}), CV)
    assert_allclose(copies.bootstrap(), rank_forecasters(LOCAL, walk(), CV).bootstrap())


@pytest.mark.parametrize(
    "times",
    [
        np.arange(0, 120, 5),
        pd.date_range("2020-01-01", periods=24, freq="MS"),
        pd.date_range("2021-03-08", periods=24, tz="Europe/Rome"),
    ],
    ids=["by five", "months", "daylight saving"],
)
def test_a_whole_panel_on_other_kinds_of_time(times):
    series = {"p": walk(22).set_axis(times[:22]), "q": walk(20, 1).set_axis(times[4:])}
    models = {"pipeline": ExponentTransformer(1) * Last(), "last": Last()}
    cv = SingleWindowSplitter(fh=[1, 3])
    found = rank_forecasters(models, as_panel(series), cv, on_error="raise").forecasts
    assert found["pipeline"].equals(found["last"])
