"""References: the second stages run alone, statsmodels, and hand sums."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from alabama import ALABAMA
from sklearn.linear_model import LinearRegression
from sktime.datasets import load_airline
from sktime.forecasting.compose import EnsembleForecaster, make_reduction
from sktime.forecasting.exp_smoothing import ExponentialSmoothing
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.theta import ThetaForecaster
from sktime.forecasting.trend import TrendForecaster
from sktime.split import ExpandingWindowSplitter
from sktime.utils.estimator_checks import check_estimator
from statsmodels.tsa.arima.model import ARIMA

from skfuzzyts import (
    ChenForecaster,
    FFkMForecaster,
    GAFTSForecaster,
    GAFuzzyInterpolator,
    rank_forecasters,
)
from skfuzzyts.core._batch import Batch
from skfuzzyts.core._method import Fit, Origins
from skfuzzyts.core.cleaning._gaps import latest
from skfuzzyts.methods.genetic._arima import Arima
from skfuzzyts.methods.genetic._interpolation import noise_share

STEPS = [1, 2, 3]
QUICK = {"n_clusters": 4, "n_generations": 10}
PAPER = {**QUICK, "anchor": False}
STAGES = [None, "arima", NaiveForecaster("drift")]


@pytest.mark.slow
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
def test_the_papers_forecast_is_the_second_stages_on_the_interpolated_series(stage):
    y = load_airline().rename_axis(None)
    smooth = GAFuzzyInterpolator(**QUICK).fit_transform(y)
    alone = FFkMForecaster() if stage is None else stage.clone()
    found = GAFTSForecaster(stage, **PAPER).fit(y).predict(STEPS)
    pd.testing.assert_series_equal(found, alone.fit(smooth, fh=STEPS).predict())
    assert stage is None or not stage.is_fitted


@pytest.mark.parametrize("stage", STAGES)
@pytest.mark.parametrize(("length", "slope"), [(30, 1), (96, -0.1), (1000, 1)])
def test_a_line_continues(stage, length, slope):
    line = pd.Series(2000 + slope * np.arange(length + 3.0))
    y = line[:length].mask(np.isin(np.arange(length), [4, 11, 12]))
    found = GAFTSForecaster(stage, n_generations=10).fit(y).predict(STEPS)
    np.testing.assert_allclose(found, line[length:], rtol=1e-10)


def test_noise_share_by_hand():
    # Each inner value is 1 from its neighbours' line, which is sqrt(1.5) times the noise.
    values = np.array([0.0, 1, 0, 1, 0, 1])
    assert noise_share(values, values + 2) == pytest.approx(1 / np.sqrt(1.5) / 2)
    assert noise_share(values, values + 0.5) == noise_share(values, values) == 1


def test_the_anchored_forecast_adds_the_second_stages_change_to_the_last_value():
    y = pd.Series(np.arange(60.0) + np.random.default_rng(0).normal(size=60))
    settings = {**QUICK, "fuzziness": 1.5}
    forecaster = GAFTSForecaster(**settings).fit(y)
    weight = forecaster.get_fitted_params()["interpolation_weight"]
    smooth = y + weight * (GAFuzzyInterpolator(**settings).fit_transform(y) - y)
    change = FFkMForecaster().fit(smooth).predict(STEPS) - smooth.iloc[-1]
    assert 0.1 < weight < 0.9
    np.testing.assert_allclose(forecaster.predict(STEPS), y.iloc[-1] + change)
    naive = GAFTSForecaster(NaiveForecaster(), **QUICK).fit(y)
    np.testing.assert_allclose(naive.predict([-1, 0, 1]), y[-3:])


@pytest.mark.parametrize(
    "stage",
    [
        ExponentialSmoothing(),
        ThetaForecaster(deseasonalize=False),
        EnsembleForecaster([("a", ExponentialSmoothing()), ("b", NaiveForecaster())]),
    ],
)
def test_a_stage_that_only_claims_to_update_is_refitted(stage):
    y = load_airline().rename_axis(None)
    smooth = GAFuzzyInterpolator(**QUICK).fit(y[:100]).transform(y[:115])
    forecaster = GAFTSForecaster(stage, **PAPER).fit(y[:100])
    found = forecaster.update(y[100:115], update_params=False).predict(STEPS)
    np.testing.assert_allclose(found, stage.clone().fit(smooth).predict(STEPS))


def test_a_stage_that_does_update_keeps_its_parameters():
    y = load_airline().rename_axis(None)
    smooth = GAFuzzyInterpolator(**QUICK).fit(y[:100]).transform(y[:115])
    stage = make_reduction(LinearRegression(), window_length=3)
    forecaster = GAFTSForecaster(stage, **PAPER).fit(y[:100])
    found = forecaster.update(y[100:115], update_params=False).predict(1).item()
    windows = np.lib.stride_tricks.sliding_window_view(smooth[:100], 4)
    model = LinearRegression().fit(windows[:, :3], windows[:, 3])
    assert found == pytest.approx(model.predict([smooth[-3:].to_numpy()]).item())


DAYS = pd.date_range("2024-01-01", periods=99)
CALENDARS = {
    "six days a week": DAYS[DAYS.dayofweek < 6],
    "mornings": DAYS + pd.Timedelta(hours=9),
    "summer time": pd.date_range("2024-03-01", periods=60, tz="Europe/Berlin"),
    "weeks": pd.date_range("2024", periods=60, freq="W"),
    "month starts": pd.date_range("2015", periods=60, freq="MS"),
    "YYYYMM": pd.period_range("2015", periods=60, freq="M")
    .strftime("%Y%m")
    .astype(int),
}


@pytest.mark.slow
@pytest.mark.parametrize("calendar", CALENDARS)
@pytest.mark.parametrize("stage", [NaiveForecaster(sp=6), ThetaForecaster(sp=6)])
def test_the_calendar_does_not_move_a_second_stages_season(stage, calendar):
    def forecast(y):
        forecaster = GAFTSForecaster(stage, **QUICK).fit(y[:52])
        return (
            forecaster.update(y[52:57], update_params=False).predict(STEPS).to_numpy()
        )

    y = pd.Series(np.arange(60) + np.tile([10.0, 30, 20, 50, 5, 7], 10))
    np.testing.assert_allclose(
        forecast(y.set_axis(CALENDARS[calendar][:60])), forecast(y)
    )


class Choosy(NaiveForecaster):
    def _fit(self, y, X, fh):
        if len(y) < 15:
            raise RuntimeError("too few")
        return super()._fit(y, X, fh)


def test_origins_where_the_stage_fails_are_reported_and_left_out():
    # The drift is exact on a line, and the last value would be 10 off.
    forecaster = GAFTSForecaster(Choosy("drift"), **QUICK).fit(
        pd.Series(10.0 * np.arange(21))
    )
    with pytest.warns(
        UserWarning, match="9 of 15 past.*14 values.*RuntimeError: too few"
    ):
        bounds = forecaster.predict_interval(1)
    np.testing.assert_allclose(bounds, [[210, 210]])
    with pytest.warns(UserWarning, match="1 of 2 past.*is the last value"):
        np.testing.assert_allclose(forecaster.predict([-10, 0]), [90, 200])


@pytest.mark.parametrize("stage", [None, pytest.param("arima", marks=pytest.mark.slow)])
def test_a_forecast_reads_only_the_end_of_a_long_history(stage):
    noise = np.random.default_rng(0).normal(size=3001)
    y = pd.Series((noise[1:] - 0.6 * noise[:-1]).cumsum())
    forecaster = GAFTSForecaster(stage, nonnegative=False, **QUICK).fit(y[:200])
    forecaster.update(y[200:], update_params=False)
    series = forecaster._series()
    memory = np.full(1, series.method.memory(series.fit.state))
    end = latest(Batch.of(y), memory).packed()
    assert len(end.values) < 1000
    found, whole = (
        series.method.forecast(series.fit, batch, Origins.at_end(batch), 3)
        for batch in (end, Batch.of(y))
    )
    np.testing.assert_allclose(found, whole, rtol=1e-9)
    np.testing.assert_allclose(forecaster.predict(STEPS), whole[0], rtol=1e-9)


def folds(y, stops, **settings):
    forecaster = GAFTSForecaster(
        **{"warm_start": True, "n_generations": 20, **settings}
    )
    stops = np.array(stops)
    return forecaster._forecast_folds(y, 0 * stops, stops, np.array(STEPS))


def test_a_warm_start_never_sees_the_future():
    y = pd.Series(np.random.default_rng(0).normal(size=200).cumsum())
    other = y.where(y.index < 120, 5 - y)
    stops = [100, 110, 200, 120, 150]
    found = folds(y, stops)
    np.testing.assert_array_equal(folds(other, stops)[[0, 1, 3]], found[[0, 1, 3]])
    np.testing.assert_array_equal(folds(y, stops, n_jobs=2), found)
    cold = np.array(
        [GAFTSForecaster(n_generations=20).fit(y[:n]).predict(STEPS) for n in stops]
    )
    np.testing.assert_allclose(folds(y, stops, warm_start=False), cold)
    np.testing.assert_allclose(found[[0, 3]], cold[[0, 3]])
    assert not np.allclose(found, cold)


def test_a_warm_backtest_scores_about_as_a_cold_one():
    models = {
        warm: GAFTSForecaster(warm_start=warm == "warm") for warm in ("warm", "cold")
    }
    cv = ExpandingWindowSplitter(fh=STEPS, initial_window=100, step_length=3)
    errors = rank_forecasters(models, load_airline(), cv, on_error="raise").table["mae"]
    assert errors["warm"] != errors["cold"]
    assert errors["warm"] == pytest.approx(errors["cold"], rel=0.1)


def test_in_sample_predictions_are_one_step_ahead():
    smooth = GAFuzzyInterpolator(**QUICK).fit_transform(ALABAMA).to_numpy()
    found = GAFTSForecaster(**PAPER).fit(ALABAMA).predict(ALABAMA.index[1:])
    assert np.ptp(found.to_numpy() - smooth[:-1]) < 1e-8
    # A trend's own fitted values would have seen the whole series.
    found = GAFTSForecaster(TrendForecaster(), **PAPER).fit(ALABAMA).predict([-19, -10])
    line = np.polyfit(np.arange(11), smooth[:11], 1)
    np.testing.assert_allclose(found, [smooth[1], np.polyval(line, 11)])


@pytest.mark.parametrize("stage", STAGES)
def test_intervals_are_about_the_original_series(stage):
    # One cluster interpolates to a constant, which any second stage forecasts exactly.
    y = pd.Series(np.random.default_rng(0).normal(size=400))
    forecaster = GAFTSForecaster(stage, n_clusters=1, anchor=False).fit(y[:100])
    lower, upper = forecaster.predict_interval(1, coverage=0.9).iloc[0]
    assert 0.8 < y[100:].between(lower, upper).mean() < 0.99


@pytest.mark.parametrize("stage", [None, NaiveForecaster("drift"), ChenForecaster()])
def test_an_update_with_fixed_parameters_starts_from_the_new_record(stage):
    forecaster = GAFTSForecaster(stage, **QUICK).fit(ALABAMA[:21])
    centres = forecaster.explain()["center"]
    forecaster.update(ALABAMA[21:] * 3, update_params=False)
    assert forecaster.predict(1).item() == pytest.approx(3 * 18876, rel=0.05)
    assert forecaster.explain()["center"].equals(centres)


@pytest.mark.slow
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


@pytest.mark.slow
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


@pytest.mark.slow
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
