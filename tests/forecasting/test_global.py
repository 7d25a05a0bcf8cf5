"""The global forecaster learns what no single short series can show.

The expected values are simulated futures, or what the local forecaster makes of them.
"""

import numpy as np
import pandas as pd
import pytest
from estimators import everything
from numpy.testing import assert_allclose, assert_array_equal
from sktime.forecasting.model_evaluation import evaluate
from sktime.split import ExpandingWindowSplitter

from skfuzzyts import AutoFuzzyForecaster, GlobalFuzzyForecaster, rank_forecasters


def swinging(count, seed=0, length=28):
    """Series whose changes follow one oscillating distribution; returns training panel and test."""
    changes = np.random.default_rng(seed).normal(size=(count, length + 4))
    for time in range(2, length + 4):
        changes[:, time] += 1.2 * changes[:, time - 1] - 0.8 * changes[:, time - 2]
    values = 200 + changes.cumsum(axis=1)
    return pd.DataFrame(values[:, :length]).stack().to_frame("y"), values[
        :, length:
    ].ravel()


def error(forecaster, actual):
    return np.abs(forecaster.predict(4)["y"] - actual).mean()


@pytest.fixture(scope="module")
def fitted():
    return GlobalFuzzyForecaster(sp=1, n_rules=4, random_state=0).fit(swinging(600)[0])


@pytest.mark.slow
def test_beats_the_local_forecast_with_narrower_intervals(fitted):
    train, actual = swinging(600)
    local = AutoFuzzyForecaster(sp=1).fit(train)
    assert error(fitted, actual) < 0.75 * error(local, actual)
    bounds, wider = (
        one.predict_interval(4, coverage=0.95).to_numpy() for one in (fitted, local)
    )
    assert np.diff(bounds).mean() < np.diff(wider).mean()
    assert np.mean((bounds[:, 0] <= actual) & (actual <= bounds[:, 1])) > 0.93


@pytest.mark.slow
def test_falls_back_smoothly():
    one = swinging(1)[0].loc[0]
    assert_array_equal(
        everything(GlobalFuzzyForecaster().fit(one)),
        everything(AutoFuzzyForecaster().fit(one)),
    )
    mixes = [
        GlobalFuzzyForecaster(sp=1, random_state=0)
        .fit(swinging(count)[0])
        .get_fitted_params()["mix"]
        for count in (2, 5, 30, 300)
    ]
    assert mixes[0] == 0
    assert mixes[1] < 0.1
    assert np.all(np.diff(mixes) > 0)


@pytest.mark.slow
def test_pretrained_rules_forecast_unseen_series():
    unseen, actual = swinging(100, seed=1)
    forecaster = GlobalFuzzyForecaster(sp=1, random_state=0).pretrain(swinging(600)[0])
    together = forecaster.fit(unseen).predict(4)
    assert error(forecaster, actual) < 0.75 * error(
        AutoFuzzyForecaster(sp=1).fit(unseen), actual
    )
    # The same rules serve a lone series, after a refit and after a clone.
    assert_array_equal(
        forecaster.clone().fit(unseen.loc[7]).predict(4), together.loc[7]
    )


@pytest.mark.slow
def test_pretraining_again_adds_to_the_panel():
    forecaster = GlobalFuzzyForecaster(sp=1, random_state=0)
    forecaster.pretrain(swinging(50)[0]).pretrain(swinging(30, seed=1)[0])
    # Each series gives the windows of two horizons of eight steps.
    assert forecaster.fit(swinging(1)[0]).explain()["windows"].sum() == 80 * 16


@pytest.mark.slow
def test_update_keeps_the_rules_unless_asked():
    train = swinging(100)[0]
    early = train[train.index.get_level_values(1) < 24]
    forecaster = GlobalFuzzyForecaster(sp=1, random_state=0).fit(early)
    rules = forecaster.explain()
    pd.testing.assert_frame_equal(
        forecaster.update(train, update_params=False).explain(), rules
    )
    assert forecaster.predict(1).index[0] == (0, 28)
    assert_array_equal(
        everything(forecaster.update(train)), everything(forecaster.clone().fit(train))
    )


@pytest.mark.slow
def test_windows_are_capped_by_a_seeded_sample():
    train = swinging(300)[0]
    runs = [
        GlobalFuzzyForecaster(max_windows=1000, random_state=seed).fit(train)
        for seed in (0, 0, 1)
    ]
    assert 900 < runs[0].explain()["windows"].sum() <= 1000
    assert_array_equal(runs[0].predict(2), runs[1].predict(2))
    assert not runs[0].predict(2).equals(runs[2].predict(2))


@pytest.mark.parametrize("step", [3, 20])
@pytest.mark.slow
def test_explanation(fitted, step):
    rules = fitted.explain()
    assert rules["rule"].tolist() == ["rule 1", "rule 2", "rule 3", "rule 4", "local"]
    assert rules["windows"].sum() == 600 * 16
    assert rules["condition"][:4].str.match("if .* is ").all()
    forecast = fitted.predict([step]).loc[5, "y"].item()
    firing = fitted.explain(5)
    assert len(firing) == 5
    assert_allclose(
        [firing["weight"].sum(), firing["weight"] @ firing["forecast"]], [1, forecast]
    )


@pytest.mark.slow
def test_backtest_sees_nothing_past_the_cutoff_in_any_series():
    y = swinging(40)[0]
    cv = ExpandingWindowSplitter(fh=[1, 2], initial_window=24, step_length=9)
    changed = y.copy()
    others = (y.index.get_level_values(0) > 0) & (y.index.get_level_values(1) >= 24)
    changed[others] *= 3
    forecaster = GlobalFuzzyForecaster(sp=1, random_state=0)
    first, second = (
        evaluate(forecaster, cv, one, return_data=True, error_score="raise")["y_pred"][
            0
        ]
        for one in (y, changed)
    )
    pd.testing.assert_frame_equal(first, second, check_exact=True)

    models = {"global": forecaster, "local": AutoFuzzyForecaster(sp=1)}
    first, second = (
        rank_forecasters(models, one, cv).by_series.loc[0] for one in (y, changed)
    )
    assert_array_equal(first["mae"], second["mae"])
    assert first["mae"].nunique() == 2
