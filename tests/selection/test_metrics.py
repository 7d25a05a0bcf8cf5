"""The metrics. Expected values are worked by hand, or come from the exact ranking."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.forecasting.naive import NaiveForecaster
from sktime.split import ExpandingWindowSplitter, SingleWindowSplitter
from sktime.utils.estimator_checks import check_estimator
from toy_forecasters import Last, as_panel, walk

from skfuzzyts import MADMEAN, ClosenessCoefficient, rank_forecasters

# The last value, drift and mean miss by 1, 0, 2 at time 3, and by 2, 0, 3 at time 4.
TRAIN, TRUE = pd.Series([1.0, 2, 3]), pd.Series([4.0, 5], [3, 4])


def closeness(errors, true=TRUE, **settings):
    return ClosenessCoefficient(**settings)(true, TRUE + errors, y_train=TRAIN)


@pytest.mark.parametrize("metric", [ClosenessCoefficient, MADMEAN])
@pytest.mark.slow
def test_conformance(metric):
    check_estimator(metric, raise_exceptions=True, verbose=False)


def test_closeness_by_hand():
    assert closeness([0, 0]) == 1
    assert closeness([9, -9]) == 0
    assert closeness([1, 0]) == pytest.approx(0.75)
    assert_allclose(closeness([1, -1], by_index=True), [1 / 2, 2 / 3])
    weighted = {
        "categories": {"a": (3, 3), "b": (4, 4)},
        "importance": {"a": 3, "b": 1},
    }
    assert closeness([1, 0], **weighted, weigh_folds=False) == pytest.approx(2.5 / 4)
    # The mean weight is 2, and the largest 3.
    assert closeness([1, 0], **weighted) == pytest.approx(1 - 2 / 3 * 1.5 / 4)
    assert_allclose(closeness([1, -1], **weighted, by_index=True), [1 / 2, 1 - 1 / 9])
    arrays = TRUE.to_numpy(), np.array([5.0, 5])
    found = ClosenessCoefficient()(
        *arrays, y_train=TRAIN.to_numpy(), sample_weight=[3, 1]
    )
    assert found == pytest.approx(2.5 / 4)


def test_missing_actuals_are_left_out_and_missing_forecasts_never_gain():
    assert closeness([1, np.nan], true=pd.Series([4, np.nan], [3, 4])) == 0.5
    assert np.isnan(closeness([1, 1], true=TRUE * np.nan))
    assert closeness([0, np.nan]) == closeness([0, np.inf]) == 0


@pytest.mark.parametrize(
    "categories", [None, "auto", {"high": (None, "2022-12"), "low": ("2023-01", None)}]
)
def test_one_fold_is_the_exact_score_among_the_references(categories):
    y, cv = walk(), SingleWindowSplitter(fh=[1, 2, 5, 9])
    y = y.drop(y.index[[33, 34, 36, 37, 38]]).reindex(y.index)  # No fold shows these.
    pool = {how: NaiveForecaster(how) for how in ["last", "drift", "mean"]}
    exact = rank_forecasters({"own": Last(2), **pool}, y, cv, categories=categories)
    metric = ClosenessCoefficient(categories)
    found = evaluate(Last(2), cv, y, scoring=metric, error_score="raise")
    share = exact.observations["weight"].mean() / (1 if categories is None else 5)
    expected = 1 - share * (1 - exact.table.loc["own", "closeness"])
    assert found["test_ClosenessCoefficient"].item() == pytest.approx(expected)


@pytest.mark.parametrize("form", [dict, pd.Series, pd.DataFrame])
def test_a_fold_in_one_category_carries_its_importance(form):
    categories = {"calm": (0, 4), "surge": (5, None)}
    if form is not dict:
        categories = form(pd.Series(["calm"] * 5 + ["surge"]))
    for calm, expected in [(8, 0.75), (2, 1 - 0.25 / 2), (0, 1)]:
        importance = {"calm": calm, "surge": 4}
        found = closeness([1, 0], categories=categories, importance=importance)
        assert found == pytest.approx(expected)
    failed = closeness([np.nan, 0], categories=categories, importance=importance)
    assert failed == 0


@pytest.mark.slow
@pytest.mark.parametrize(("calm", "surge", "bias"), [(1000, 1, 0), (1, 1000, 4)])
def test_importance_decides_sktimes_tuner(calm, surge, bias):
    # Steps of 0 in the calm, and of 4 in the surge.
    y = pd.Series([0.0, 9, 9, 9, 9, 13, 17])
    categories = {"calm": range(5), "surge": range(5, 7)}
    metric = ClosenessCoefficient(categories, {"calm": calm, "surge": surge})
    cv = ExpandingWindowSplitter(fh=1, initial_window=2)
    tuner = ForecastingGridSearchCV(Last(), cv, {"bias": [0, 4]}, scoring=metric)
    assert tuner.fit(y).best_params_ == {"bias": bias}


def test_a_metric_saved_in_format_1_goes_on_weighing_folds_equally():
    state = ClosenessCoefficient({"low": (0, 4), "high": (5, None)}).__getstate__()
    del state["weigh_folds"]
    old = ClosenessCoefficient.__new__(ClosenessCoefficient)
    old.__setstate__(state | {"_skfuzzyts_format": 1})
    for metric in (old, old.clone()):
        assert metric(TRUE, TRUE.add([1, 0]), y_train=TRAIN) == pytest.approx(0.75)


@pytest.mark.parametrize(
    "freq", ["2B", "SME", pd.offsets.CDay(holidays=["2021-01-19", "2021-01-22"])]
)
def test_the_drift_steps_along_the_calendar(freq):
    times = pd.date_range("2021-01-15", periods=6, freq=freq)
    line = pd.Series(np.arange(1.0, 7), times)
    true = line.iloc[[3, 5]]
    # The mean misses by 2 and 4; the drift by nothing.
    found = ClosenessCoefficient(by_index=True)(true, true + 1, y_train=line[:3])
    assert_allclose(found, [1 / 2, 3 / 4])


@pytest.mark.slow
def test_sktimes_tuner_takes_higher_as_better():
    y = pd.Series(np.arange(20.0))
    cv = ExpandingWindowSplitter(fh=1, initial_window=17)
    grid = {"bias": [-5, 1, 0]}
    search = ForecastingGridSearchCV(Last(), cv, grid, scoring=ClosenessCoefficient())
    assert search.fit(y).best_params_ == {"bias": 1}


@pytest.mark.parametrize(
    ("multilevel", "expected"),
    [
        ("uniform_average", 0.75),
        ("uniform_average_time", 0.75),
        ("raw_values", [0.5, 1]),
    ],
)
def test_each_series_of_a_panel_has_its_own_references(multilevel, expected):
    train, true = (as_panel({"p": part, "q": 100 * part}) for part in (TRAIN, TRUE))
    predicted = true + np.array([[1], [1.5], [0], [0]])
    found = ClosenessCoefficient(multilevel=multilevel)(true, predicted, y_train=train)
    assert_allclose(np.ravel(found), expected)


def test_closeness_refuses():
    with pytest.raises(ValueError, match="y_train="):
        ClosenessCoefficient()(TRUE, TRUE)
    with pytest.raises(ValueError, match="'hihg'"):
        ClosenessCoefficient("auto", {"increasing": "hihg"})
    with pytest.raises(ValueError, match="'peak' has no importance"):
        ClosenessCoefficient({"peak": (0, 9)})
    with pytest.raises(ValueError, match="No category has any importance"):
        ClosenessCoefficient({"peak": (0, 9)}, {"peak": 0})
    with pytest.raises(ValueError, match="no category"):
        closeness([0, 0], categories={"high": (3, 3)})


@pytest.mark.parametrize(
    ("metric", "perfect"), [(ClosenessCoefficient(), 1), (MADMEAN(), 0)]
)
def test_forecasts_meet_actuals_by_timestamp(metric, perfect):
    predicted = pd.Series([5.0, 6], [4, 5])
    assert metric(TRUE, predicted, y_train=TRAIN) == perfect
    with pytest.raises(ValueError, match="no time in common"):
        metric(TRUE, TRUE.reset_index(drop=True), y_train=TRAIN)


@pytest.mark.parametrize(
    ("true", "predicted", "expected"),
    [
        ([10, 0, -30], [12, 1, -25], 8 / 40),
        ([10, np.nan], [12, 99], 2 / 10),
        ([10, 10], [10, np.nan], np.inf),
        ([0, 0], [0, 0], 0),
        ([0, 0], [0, 1], np.inf),
    ],
)
def test_madmean(true, predicted, expected):
    assert MADMEAN()(np.array(true), np.array(predicted)) == pytest.approx(expected)


def test_madmean_weights():
    true, predicted = np.array([[10, 1], [20, 1]]), np.array([[11, 2], [24, 2]])
    found = MADMEAN("raw_values")(true, predicted, sample_weight=[3, 1])
    assert_allclose(found, [7 / 50, 1])
    assert MADMEAN([3, 1])(true, predicted) == pytest.approx((3 * 5 / 30 + 1) / 4)
