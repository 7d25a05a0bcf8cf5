"""A calendar survives the ranking and the tuner, whoever wrote the forecaster.

The reference is always the same values on row numbers, where no calendar can go wrong.
"""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sktime.forecasting.base import BaseForecaster
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.theta import ThetaForecaster
from sktime.split import ExpandingWindowSplitter
from sktime.transformations.exponent import ExponentTransformer
from toy_forecasters import as_panel, assert_same_scores

from skfuzzyts import (
    MADMEAN,
    ClosenessCoefficient,
    ClosenessSearchCV,
    FFkMForecaster,
    GlobalFuzzyForecaster,
    label_regimes,
    rank_forecasters,
    rank_results,
)

N = 63
ROWS = pd.Series(
    np.resize([100, 110, 120, 130, 150, 200], N)
    + np.random.default_rng(0).normal(0, 3, N)
)
CV = ExpandingWindowSplitter(fh=[1, 3], initial_window=52, step_length=4)
MODELS = {"seasonal": NaiveForecaster(sp=6), "FFkM": FFkMForecaster(sp=6)}
HOLIDAYS = pd.offsets.CDay(holidays=["2021-02-15", "2021-03-31", "2021-04-12"])


def dates(freq, start="2021-01-15", **settings):
    return pd.date_range(start, periods=N, freq=freq, **settings)


DAYS = pd.date_range("2023-01-02", periods=2 * N)
HOURS = pd.date_range("2023-01-02", periods=5 * N, freq="h")
CALENDARS = {
    "holidays": dates(HOLIDAYS),
    "Sunday to Thursday": dates(pd.offsets.CDay(weekmask="Sun Mon Tue Wed Thu")),
    "every other working day": dates("2B"),
    "twice a month": dates("SME"),
    "month starts": dates("MS"),
    "days at nine": dates("D", "2021-01-15 09:00"),
    "days in a zone": dates("D", "2021-02-01", tz="Europe/Rome"),
    "six days, no freq": DAYS[DAYS.dayofweek < 6][:N],
    "opening hours, no freq": HOURS[HOURS.hour.isin([9, 10, 11, 14, 15, 16])][:N],
    "YYYYMM": pd.Index(dates("MS").strftime("%Y%m").astype(int)),
    "fives": pd.Index(np.arange(0, 5 * N, 5)),
    "durations": pd.timedelta_range(0, periods=N, freq="h"),
}
every_calendar = pytest.mark.parametrize("times", CALENDARS.values(), ids=CALENDARS)


def rank(y, models=MODELS, **settings):
    return rank_forecasters(models, y, CV, on_error="raise", **settings)


def tune(y, model=None):
    model = NaiveForecaster() if model is None else model
    return ClosenessSearchCV(model, CV, {"sp": [1, 6]}, on_error="raise").fit(y)


@pytest.fixture(scope="module")
def by_rows():
    return rank(ROWS)


@pytest.mark.slow
@every_calendar
def test_the_ranking_is_that_of_row_numbers(times, by_rows):
    found = rank(ROWS.set_axis(times))
    assert_allclose(found.forecasts["seasonal"], by_rows.forecasts["seasonal"])
    assert found.forecasts.index.equals(times[by_rows.forecasts.index])


@pytest.mark.parametrize("freq", ["MS", "ME", "W", "B"])
@pytest.mark.slow
def test_sktimes_seasonal_adjustment_keeps_its_phase(freq):
    models = {"theta": ThetaForecaster(sp=6), "FFkM": FFkMForecaster()}
    found = rank(ROWS.set_axis(dates(freq)), models)
    assert_allclose(found.forecasts["theta"], rank(ROWS, models).forecasts["theta"])


@pytest.mark.slow
@every_calendar
def test_another_packages_winner_forecasts_the_next_times(times):
    y = ROWS.set_axis(times)
    search = pickle.loads(pickle.dumps(tune(y[:-3])))
    found = search.predict([1, 3])
    assert found.index.equals(times[[-3, -1]])
    assert_allclose(found, ROWS.iloc[[-9, -7]])
    search.update(y[-3:-2])
    assert search.cutoff[0] == times[-3]
    assert search.predict([2]).to_dict() == {times[-1]: ROWS.iloc[-7]}


@pytest.mark.slow
@pytest.mark.parametrize("fh", [1, [1, 2]])
def test_rolling_forecasts_are_on_the_calendar_too(fh):
    times, cv = CALENDARS["holidays"], ExpandingWindowSplitter(fh, initial_window=1)
    y = ROWS.set_axis(times)
    search, plain = tune(y[:-6]), tune(ROWS[:-6])
    found = search.update_predict(y[-6:], cv, reset_forecaster=False)
    expected = plain.update_predict(ROWS[-6:], cv, reset_forecaster=False)
    assert_allclose(found, expected)
    assert found.index.equals(times[expected.index])
    if fh != 1:
        assert found.columns.tolist() == times[expected.columns].tolist()
    assert search.predict(1).index.equals(times[plain.predict(1).index])


def test_intervals_and_residuals_are_on_the_calendar_too():
    times = CALENDARS["holidays"]
    search, plain = tune(ROWS.set_axis(times)[:-3]), tune(ROWS[:-3])
    for method in ["predict_interval", "predict_quantiles", "predict_var"]:
        found = getattr(search, method)(times[-2:])
        assert found.index.equals(times[-2:])
        assert_allclose(found, getattr(plain, method)([2, 3]))
    distribution = search.predict_proba([2, 3])
    assert distribution.index.equals(times[-2:])
    assert_allclose(distribution.ppf(0.2), plain.predict_proba([2, 3]).ppf(0.2))
    assert_allclose(search.predict_residuals()[6:], ROWS[:-3].diff(6)[6:])


@pytest.mark.slow
@pytest.mark.parametrize("name", list(CALENDARS)[:5])
def test_a_panel_keeps_its_calendar(name):
    times = CALENDARS[name]
    y = ROWS.set_axis(times)[:-3]
    panel = as_panel({"b": y, "a": 2 * y})
    models = {
        "global": GlobalFuzzyForecaster(),
        "pipeline": ExponentTransformer(1) * NaiveForecaster(sp=6),
        **MODELS,
    }
    found = rank(panel, models).forecasts
    assert_allclose(found["pipeline"], found["seasonal"])
    for model in (NaiveForecaster(), FFkMForecaster()):
        assert tune(panel, model).predict([1, 2, 3]).loc["a"].index.equals(times[-3:])


class ByWeekday(BaseForecaster):
    """The mean of each weekday; it cannot work on step numbers."""

    _tags = {"requires-fh-in-fit": False}

    def _fit(self, y, X, fh):
        self.means_ = y.groupby(y.index.dayofweek).mean()
        return self

    def _predict(self, fh, X):
        times = fh.to_absolute_index(self.cutoff)
        return self.means_[times.dayofweek].set_axis(times)


def test_a_forecaster_that_needs_dates_gets_them():
    times = CALENDARS["holidays"]
    y = pd.Series(times.dayofweek, times)
    found = rank(y, {"weekday": ByWeekday(), "last": NaiveForecaster()})
    assert found.table.loc["weekday", "mae"] == 0


def test_our_forecaster_in_a_pipeline_still_sees_the_dates():
    y = ROWS.set_axis(CALENDARS["Sunday to Thursday"])
    model = FFkMForecaster(sp="auto")
    found = rank(y, {"alone": model, "inside": ExponentTransformer(1) * model})
    assert_allclose(found.forecasts["inside"], found.forecasts["alone"])


@pytest.mark.parametrize("strategy", ["update", "no-update_params"])
def test_updates_keep_the_calendar(strategy):
    found = rank(ROWS.set_axis(CALENDARS["twice a month"]), strategy=strategy)
    assert_same_scores(found, rank(ROWS, strategy=strategy))


JITTER = pd.to_timedelta(np.random.default_rng(1).integers(-40, 40, N), unit="s")
GRID = dates("h")
STAMPS = {
    "jitter": GRID + JITTER,
    "text": GRID.strftime("%Y-%m-%dT%H:%M:%S"),
    "jittered text": (GRID + JITTER).strftime("%Y-%m-%d %H:%M:%S"),
}
every_stamping = pytest.mark.parametrize("stamps", STAMPS.values(), ids=STAMPS)
LABELS = pd.Series(np.where(np.arange(N) < 56, "low", "high"))


@pytest.mark.parametrize(
    "stamps",
    [*STAMPS.values(), CALENDARS["YYYYMM"], CALENDARS["six days, no freq"]],
    ids=[*STAMPS, "YYYYMM", "six days"],
)
def test_categories_go_by_the_users_own_stamps(stamps, by_rows):
    found = rank(ROWS.set_axis(stamps), X=ROWS.set_axis(stamps))
    expected = by_rows.reweight(categories=LABELS).observations["category"].tolist()
    forms = [
        LABELS.set_axis(stamps),
        pd.DataFrame({"ds": stamps, "kind": LABELS}),
        {"low": stamps[:56], "high": stamps[56:]},
        {"low": (stamps[0], stamps[55]), "high": (stamps[56], stamps[-1])},
    ]
    for categories in forms:
        weighted = found.reweight(categories=categories)
        assert weighted.observations["category"].tolist() == expected
    assert_allclose(found.forecasts["seasonal"], by_rows.forecasts["seasonal"])


@every_stamping
def test_finished_backtests_and_metrics_pair_stamps_with_their_slots(stamps):
    def results(y):
        folds = [(y.iloc[train], y.iloc[test]) for train, test in CV.split(ROWS)]
        return {
            sp: pd.DataFrame(
                {
                    "y_train": train,
                    "y_test": test,
                    "y_pred": FFkMForecaster(sp=sp).fit(train).predict(CV.fh),
                }
                for train, test in folds
            )
            for sp in (1, 6)
        }

    found, expected = results(ROWS.set_axis(stamps)), results(ROWS.set_axis(GRID))
    assert_same_scores(rank_results(found), rank_results(expected))
    for metric in (MADMEAN(), ClosenessCoefficient()):
        one, other = (
            [
                metric(f.y_test, f.y_pred, y_train=f.y_train)
                for f in frames[6].itertuples()
            ]
            for frames in (found, expected)
        )
        assert_allclose(one, other)


@pytest.mark.parametrize("library", ["pandas", "polars"])
@pytest.mark.slow
def test_long_frames(library):
    y = ROWS.set_axis(dates("D"))
    panel = as_panel({"a": y, "b": y[3:] ** 2})
    long = panel.rename_axis(["unique_id", "ds"]).reset_index().assign(price=1.0)
    long = long.assign(ds=long["ds"].dt.strftime("%Y-%m-%d")).sample(
        frac=1, random_state=0
    )
    long = pytest.importorskip(library).DataFrame(long.to_dict("list"))
    assert_same_scores(rank(long), rank(panel))
    assert label_regimes(long).to_dict() == label_regimes(panel).to_dict()
    for model in (NaiveForecaster(), FFkMForecaster()):
        found = tune(long, model).predict([1, 2])["y"].to_numpy()
        assert_allclose(
            np.sort(found), np.sort(tune(panel, model).predict([1, 2])["y"])
        )
