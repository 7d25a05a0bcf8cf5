"""Rolling forecasts, arrays, residuals and composites, for every forecaster.

Expected values come from fitting on the equivalent pandas data.
"""

import warnings

import numpy as np
import pandas as pd
import pytest
from estimators import FORECASTERS, over, panel_of, walk
from numpy.testing import assert_allclose
from sktime.datatypes import convert_to
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.residual_booster import ResidualBoostingForecaster
from sktime.split import ExpandingWindowSplitter, SlidingWindowSplitter
from sktime.transformations.boxcox import LogTransformer
from sktime.transformations.detrend import Detrender

import skfuzzyts as fz
from skfuzzyts import _sktime_hooks

forecaster = over(FORECASTERS)
Y = pd.Series(walk(40), pd.period_range("2020-01", periods=40, freq="M"))


@pytest.mark.parametrize("update_params", [False, True])
def test_update_predict_rolls_over_seen_times(forecaster, update_params):
    cv = ExpandingWindowSplitter(fh=[1], initial_window=34)
    before = forecaster.fit(Y[:36]).predict(1)
    rolled = forecaster.update_predict(Y[:38], cv, update_params=update_params)
    expected = [forecaster.clone().fit(Y[:n]).predict(1) for n in (34, 35, 36)]
    last = forecaster.clone().fit(Y[:36]).update(Y[36:37], update_params=update_params)
    pd.testing.assert_series_equal(rolled, pd.concat([*expected, last.predict(1)]))
    pd.testing.assert_series_equal(forecaster.predict(1), before)


def test_update_predict_rolls_back_over_updates_with_the_same_parameters():
    cv = SlidingWindowSplitter(fh=[1, 2], window_length=2)
    fresh = fz.FFkMForecaster().fit(Y[:30])
    ahead = fz.FFkMForecaster().fit(Y[:30]).update(Y[30:], update_params=False)
    pd.testing.assert_frame_equal(
        *(one.update_predict(Y[30:], cv, update_params=False) for one in (ahead, fresh))
    )


def test_update_predict_on_a_panel_sees_no_series_future():
    series = {key: Y + walk(40, key) for key in range(5)}
    changed = {key: y.mask(y.index > Y.index[34], 500) for key, y in series.items()}
    cv = ExpandingWindowSplitter(fh=[1], initial_window=34)
    ours, theirs = (
        fz.GlobalFuzzyForecaster()
        .fit(panel_of(data))
        .update_predict(panel_of({key: y[:36] for key, y in data.items()}), cv)
        for data in (series, changed)
    )
    assert ours.index.is_unique
    assert len(ours) == 10
    pd.testing.assert_frame_equal(ours, theirs)


def test_update_predict_can_keep_the_updates():
    model = fz.FFkMForecaster().fit(Y[:30])
    model.update_predict(Y[30:], reset_forecaster=False)
    assert_allclose(model.predict(2), fz.FFkMForecaster().fit(Y[:39]).predict(2))


@pytest.mark.parametrize("fitted_on", [Y[:30], Y[:30].to_numpy()], ids=type)
def test_an_array_is_appended(forecaster, fitted_on):
    whole = forecaster.clone().fit(Y).predict(3)
    forecaster.fit(fitted_on).update(Y[30:].to_numpy())
    assert_allclose(np.ravel(forecaster.predict(3)), whole)


def test_a_panel_of_arrays_is_appended():
    lines = np.arange(24.0).reshape(2, 1, 12)
    model = fz.FFMForecaster().fit(lines[..., :9]).update(lines[..., 9:])
    assert_allclose(model.predict(2)[:, 0], [[12, 13], [24, 25]])
    with pytest.raises(ValueError, match="holds 1 series, but the fit had 2"):
        model.update(lines[:1])
    with pytest.raises(ValueError, match="cannot be matched to the 2 series"):
        model.update(np.ones(3))


def test_residuals_of_arrays(forecaster):
    expected = forecaster.fit(Y[:30]).predict_residuals(Y).to_numpy()
    values = Y.to_numpy()
    forecaster.fit(values[:30])
    for part in (slice(30), slice(40), slice(10), slice(30, 40)):
        assert forecaster.predict_residuals(values[part]).shape == values[part].shape
    if not isinstance(forecaster, fz.FFMForecaster | fz.FFkMForecaster):
        expected = forecaster.predict_residuals(pd.Series(values)).to_numpy()
    assert_allclose(forecaster.predict_residuals(values), expected)
    assert_allclose(forecaster.predict_residuals(values[30:]), expected[30:])


@pytest.mark.parametrize("mtype", ["numpy3D", "df-list", "nested_univ"])
def test_residuals_in_other_panel_formats(mtype):
    lines = np.arange(24.0).reshape(2, 1, 12)
    model = fz.FFMForecaster().fit(convert_to(lines, mtype))
    lines[1, 0, 5] += 3
    residuals = model.predict_residuals(convert_to(lines, mtype))
    assert type(residuals) is type(convert_to(lines, mtype))
    assert_allclose(convert_to(residuals, "numpy3D").ravel(), 3 * (np.arange(24) == 17))


def test_residual_composites(forecaster):
    fitted = forecaster.fit(Y).predict(Y.index)
    assert np.isfinite(forecaster.predict_interval(Y.index[:1]).to_numpy()).all()
    expected = forecaster.predict(1) + (Y - fitted).mean(skipna=False)
    rest = NaiveForecaster("mean")
    for model in (
        Detrender(forecaster) * rest,
        ResidualBoostingForecaster(forecaster, rest),
    ):
        assert_allclose(model.fit(Y, fh=[1]).predict(), expected, equal_nan=False)


def test_the_floor_speaks_up_when_it_stops_a_steady_fall():
    decay = pd.Series(100 * np.exp(-0.11 * np.arange(52)))
    with pytest.warns(UserWarning, match="stops at 0.*nonnegative=False"):
        (LogTransformer() * fz.FFkMForecaster()).fit(decay[:40]).predict([12])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        free = LogTransformer() * fz.FFkMForecaster(nonnegative=False)
        assert_allclose(free.fit(decay[:40]).predict([12]), decay[51])
        logs = np.log(decay[:40])
        assert fz.FFkMForecaster(nonnegative=True).fit(logs).predict([12]).item() == 0
        fz.FFkMForecaster().fit(logs).predict([1])
        fz.FFkMForecaster().fit(np.log(decay).clip(lower=0)).predict([12])


def test_a_changed_sktime_hook_is_named(monkeypatch):
    monkeypatch.setattr(_sktime_hooks.BaseForecaster, "_check_X_y", lambda self, X: X)
    with pytest.raises(
        ImportError, match=r"private BaseForecaster._check_X_y.*now takes"
    ):
        _sktime_hooks.check_hooks()
    monkeypatch.delattr(_sktime_hooks.BaseForecaster, "_check_X_y")
    with pytest.raises(ImportError, match=r"is gone. Upgrade skfuzzyts"):
        _sktime_hooks.check_hooks()
