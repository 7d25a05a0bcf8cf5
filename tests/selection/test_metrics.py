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
    assert closeness([1, 0], **weighted) == pytest.approx(2.5 / 4)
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
    expected = exact.table.loc["own", "closeness"]
    assert found["test_ClosenessCoefficient"].item() == pytest.approx(expected)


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
