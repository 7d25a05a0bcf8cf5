import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from alabama import ALABAMA
from sklearn.linear_model import LinearRegression
from sktime.datasets import load_airline
from sktime.forecasting.compose import make_reduction
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.theta import ThetaForecaster
from sktime.forecasting.trend import TrendForecaster
from sktime.utils.estimator_checks import check_estimator
from statsmodels.tsa.arima.model import ARIMA

from skfuzzyts import (
    ChenForecaster,
    FFkMForecaster,
    GAFTSForecaster,
    GAFuzzyInterpolator,
)
from skfuzzyts.core._batch import Batch
from skfuzzyts.core._method import Fit, Origins
from skfuzzyts.methods.genetic._arima import Arima

STEPS = [1, 2, 3]
QUICK = {"n_clusters": 4, "n_generations": 10}
STAGES = [None, "arima", NaiveForecaster("drift")]


def test_conformance():
    check_estimator(GAFTSForecaster, raise_exceptions=True, verbose=False)


@pytest.mark.parametrize(
    "stage",
    [
        None,
        ThetaForecaster(sp=12),
        ChenForecaster(),
        make_reduction(LinearRegression(), "direct", window_length=12),
    ],
)
def test_the_forecast_is_the_second_stages_on_the_interpolated_series(stage):
    y = load_airline().rename_axis(None)
    smooth = GAFuzzyInterpolator(**QUICK).fit_transform(y)
    alone = FFkMForecaster() if stage is None else stage.clone()
    found = GAFTSForecaster(stage, **QUICK).fit(y).predict(STEPS)
    pd.testing.assert_series_equal(found, alone.fit(smooth, fh=STEPS).predict())
    assert stage is None or not stage.is_fitted


def test_in_sample_predictions_are_one_step_ahead():
    smooth = GAFuzzyInterpolator(**QUICK).fit_transform(ALABAMA).to_numpy()
    found = GAFTSForecaster(**QUICK).fit(ALABAMA).predict(ALABAMA.index[1:])
    assert np.ptp(found.to_numpy() - smooth[:-1]) < 1e-8
    # A trend's own fitted values would have seen the whole series.
    found = GAFTSForecaster(TrendForecaster(), **QUICK).fit(ALABAMA).predict([-19, -10])
    line = np.polyfit(np.arange(11), smooth[:11], 1)
    np.testing.assert_allclose(found, [smooth[1], np.polyval(line, 11)])


@pytest.mark.parametrize("stage", STAGES)
def test_intervals_are_about_the_original_series(stage):
    # One cluster interpolates to a constant, which any second stage forecasts exactly.
    y = pd.Series(np.random.default_rng(0).normal(size=400))
    forecaster = GAFTSForecaster(stage, n_clusters=1).fit(y[:100])
    lower, upper = forecaster.predict_interval(1, coverage=0.9).iloc[0]
    assert 0.8 < y[100:].between(lower, upper).mean() < 0.99


@pytest.mark.parametrize("stage", [None, NaiveForecaster("drift"), ChenForecaster()])
def test_an_update_with_fixed_parameters_starts_from_the_new_record(stage):
    forecaster = GAFTSForecaster(stage, **QUICK).fit(ALABAMA[:21])
    centres = forecaster.explain()["center"]
    forecaster.update(ALABAMA[21:] * 3, update_params=False)
    assert forecaster.predict(1).item() == pytest.approx(3 * 18876, rel=0.05)
    assert forecaster.explain()["center"].equals(centres)


@pytest.mark.parametrize("stage", STAGES)
def test_position_workers_scale_and_shift_change_nothing(stage):
    def quantiles(y, **settings):
        forecaster = GAFTSForecaster(
            stage, nonnegative=False, n_generations=10, **settings
        )
        return forecaster.fit(y).predict_quantiles(STEPS, alpha=[0.1, 0.5])

    y = ALABAMA.mask(np.arange(22) == 9)
    moves = {"tiny": (1e-9, 1e-4), "shifted": (1, 1e6), "huge": (1e12, -2e16)}
    panel = pd.concat(
        {"other": y[2:] % 900, **{key: a * y + b for key, (a, b) in moves.items()}}
    )
    found, alone = quantiles(panel.to_frame(), n_jobs=2), quantiles(y)
    for key, (a, b) in moves.items():
        np.testing.assert_allclose((found.loc[key] - b) / a, alone, rtol=1e-9)


@pytest.mark.parametrize("d", [0, 1, 2])
def test_arima_forecasts_as_statsmodels_does_with_the_same_coefficients(d):
    values = np.random.default_rng(d).normal(size=40).cumsum()
    mean = 0.0 if d == 2 else 0.7
    model = {"order": (2, d, 1), "ar": [0.5, -0.2], "ma": [0.3], "mean": mean}
    batch, seen = Batch.of(values), np.array([15, 40])
    paths = Arima().forecast(
        Fit({"arima": np.array([model])}, batch), batch, Origins(0 * seen, seen), 4
    )
    for path, count in zip(paths, seen, strict=True):
        peer = ARIMA(values[:count], order=(2, d, 1), trend="ctn"[d])
        expected = peer.filter([*[mean] * (d < 2), 0.5, -0.2, 0.3, 1]).forecast(4)
        np.testing.assert_allclose(path, expected, atol=1e-3)


def test_arima_recovers_known_models():
    noise = np.random.default_rng(1).normal(size=300)
    autoregression = 50 + np.convolve(noise, (-0.6) ** np.arange(40))[:300]
    batch = Batch.of(
        autoregression, (noise + 2).cumsum(), 0.1 * np.arange(30), np.full(9, 7)
    )
    first, walk, line, constant = Arima().fit(batch)["arima"]
    peers = [ARIMA(autoregression, order=(p, 0, q)).fit() for p, q in np.ndindex(3, 3)]
    best = min(peers, key=lambda peer: peer.aicc)
    assert first["order"] == best.model.order
    found = [first["mean"], *first["ar"], *first["ma"]]
    np.testing.assert_allclose(found, best.params[:-1], atol=0.002)
    assert (walk["order"][1], walk["mean"]) == (1, pytest.approx(2, abs=0.2))
    assert (line["order"], line["mean"]) == ((0, 1, 0), pytest.approx(0.1))
    assert (constant["order"], constant["mean"]) == ((0, 0, 0), 7)


def test_arima_keeps_its_search_quiet_in_a_new_interpreter():
    code = (
        "import numpy, skfuzzyts; "
        "skfuzzyts.GAFTSForecaster('arima').fit(numpy.arange(12.0) ** 2 % 17).predict(1)"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True)
    assert run.stderr == b""


def test_explain_gives_centres_and_sizes():
    forecaster = GAFTSForecaster(n_clusters=2).fit(
        pd.Series([5.0, 90, 5, np.nan, 5, 5, 90])
    )
    expected = [[0, 5, 4, 5, 5, 0], [1, 90, 2, 90, 90, 1]]
    np.testing.assert_allclose(forecaster.explain(), expected, atol=1e-9)
    x, degrees = forecaster._curves().curves["cluster 1"]
    np.testing.assert_allclose(
        np.interp([5, 47.5, 90], x, degrees), [0, 0.5, 1], atol=1e-6
    )


@pytest.mark.parametrize("stage", ["ARIMA", NaiveForecaster, LinearRegression()])
def test_a_bad_second_stage_is_refused(stage):
    with pytest.raises(ValueError, match="use None, 'arima' or an instance"):
        GAFTSForecaster(stage).fit(ALABAMA)


def test_arima_refuses_a_series_past_its_limit():
    with pytest.raises(ValueError, match="limit of 100,000 steps"):
        GAFTSForecaster("arima").fit(np.zeros(100_001))
