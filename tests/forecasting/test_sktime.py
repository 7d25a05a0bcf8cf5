"""The forecasters inside sktime's own tools."""

import numpy as np
import pandas as pd
import pytest
from estimators import FORECASTERS, over, ragged_panel
from numpy.testing import assert_allclose
from sktime.datasets import load_airline
from sktime.datatypes import convert_to
from sktime.forecasting.compose import EnsembleForecaster, TransformedTargetForecaster
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.forecasting.naive import NaiveForecaster
from sktime.performance_metrics.forecasting import MeanAbsoluteError
from sktime.performance_metrics.forecasting.probabilistic import CRPS, PinballLoss
from sktime.split import ExpandingWindowSplitter
from sktime.transformations.boxcox import LogTransformer
from sktime.utils.estimator_checks import check_estimator

import skfuzzyts as fz

forecaster = over(FORECASTERS)
Y = load_airline()
CV = ExpandingWindowSplitter(fh=[1, 2, 3], initial_window=120, step_length=8)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Too short")
@pytest.mark.parametrize(
    "kind",
    [
        fz.FFMForecaster,
        fz.FFkMForecaster,
        fz.AutoFuzzyForecaster,
        fz.GlobalFuzzyForecaster,
    ],
)
def test_conformance(kind):
    check_estimator(kind, raise_exceptions=True, verbose=False)


def test_pipeline(forecaster):
    pipeline = TransformedTargetForecaster([LogTransformer(), forecaster]).fit(Y, fh=3)
    forecaster.fit(np.log(Y), fh=3)
    assert_allclose(pipeline.predict(), np.exp(forecaster.predict()))
    assert_allclose(pipeline.predict_interval(), np.exp(forecaster.predict_interval()))


def test_ensemble(forecaster):
    ensemble = EnsembleForecaster([("fuzzy", forecaster), ("naive", NaiveForecaster())])
    assert_allclose(
        ensemble.fit(Y).predict(3), (forecaster.fit(Y).predict(3) + Y.iloc[-1]) / 2
    )


@pytest.mark.parametrize("strategy", ["refit", "update"])
def test_evaluate(forecaster, strategy):
    results = evaluate(
        forecaster,
        CV,
        Y,
        strategy=strategy,
        scoring=MeanAbsoluteError(),
        error_score="raise",
    )
    expected = [
        np.abs(forecaster.fit(Y[:n]).predict(3) - Y[n : n + 3]).mean()
        for n in (120, 128, 136)
    ]
    assert_allclose(results["test_MeanAbsoluteError"], expected)


@pytest.mark.slow
def test_grid_search(forecaster):
    setting = "season" if isinstance(forecaster, fz.TSSFForecaster) else "sp"
    search = ForecastingGridSearchCV(
        forecaster, CV, {setting: [1, 12]}, error_score="raise"
    ).fit(Y)
    assert search.best_params_ == {setting: 12}


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("as_panel", [False, True])
def test_probabilistic_metrics(forecaster, as_panel):
    y = ragged_panel(3).sort_index() if as_panel else Y.to_frame()
    test = y.groupby("key").tail(3) if as_panel else y[-3:]
    forecaster.fit(y.drop(test.index), fh=3)
    levels = ((np.arange(500) + 0.5) / 500).tolist()
    pinball = PinballLoss()(test, forecaster.predict_quantiles(alpha=levels))
    # CRPS is twice the pinball loss averaged over all levels.
    assert_allclose(CRPS()(test, forecaster.predict_proba()), 2 * pinball, rtol=5e-3)


@pytest.mark.parametrize("mtype", ["numpy3D", "df-list", "nested_univ"])
def test_other_panel_formats(mtype):
    lines = np.arange(24.0).reshape(2, 1, 12)
    y = convert_to(lines, mtype)
    forecasts = fz.FFMForecaster().fit(y).predict(2)
    assert type(forecasts) is type(y)
    assert_allclose(convert_to(forecasts, "numpy3D")[:, 0], [[12, 13], [24, 25]])


def test_fitted_parameters_of_a_panel_are_by_key():
    y = pd.DataFrame({"a": np.arange(9.0), "b": 3 * np.arange(9.0)})
    forecaster = fz.FFMForecaster().fit(y)
    assert forecaster.get_fitted_params()["expected_change"].to_dict() == {
        "a": 1,
        "b": 3,
    }
    assert forecaster.explain("b")["expected_change"][0] == 3
    for key in (None, "c"):
        with pytest.raises(ValueError, match="'a', 'b'"):
            forecaster.explain(key)


def test_progress_bar(forecaster, capsys):
    forecaster.fit(ragged_panel())
    assert capsys.readouterr().err == ""
    forecaster.set_params(progress=True).fit(ragged_panel())
    assert "100%" in capsys.readouterr().err
