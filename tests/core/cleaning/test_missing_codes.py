"""A series with codes is forecast as the same series with NaN in their place."""

import numpy as np
import pandas as pd
import pytest
from batches import learnt
from numpy.testing import assert_allclose

from skfuzzyts import AutoFuzzyForecaster, GlobalFuzzyForecaster
from skfuzzyts.core._batch import Batch
from skfuzzyts.core.cleaning._missing_codes import MissingCodes

DAYS = pd.date_range("2023-01-01", periods=200)


def series(kind):
    rng = np.random.default_rng(0)
    week = 1 + 0.25 * np.sin(np.arange(200) * 2 * np.pi / 7)
    values = {
        "sales": 100 * week * rng.normal(1, 0.05, 200),
        "frost": rng.normal(0, 5, 200),
        "rain": rng.gamma(1, 30, 200) * (rng.random(200) < 0.4),
        "counts": rng.poisson(2 * week),
    }
    return pd.Series(values[kind], DAYS, dtype=float)


@pytest.mark.parametrize("fitted_on", [100, 200])
@pytest.mark.parametrize(
    ("kind", "code"),
    [
        ("sales", -999),
        ("sales", 9999),
        ("frost", -99.9),
        ("rain", -99),
        ("counts", 999),
    ],
)
def test_codes_are_gaps(kind, code, fitted_on):
    is_missing = np.random.default_rng(1).random(200) < 0.1
    is_missing[:100], is_missing[120:145], is_missing[-3:] = False, True, True
    found, expected = (
        AutoFuzzyForecaster()
        .fit(y[:fitted_on], fh=7)
        .update(y[99:], update_params=False)
        for y in (series(kind).mask(is_missing, mark) for mark in (code, np.nan))
    )
    assert found.get_fitted_params()["outliers"] == dict.fromkeys(
        DAYS[is_missing], code
    )
    assert_allclose(found.predict(), expected.predict())
    assert_allclose(found.predict_interval(), expected.predict_interval())


def test_codes_in_a_panel():
    y = pd.DataFrame({kind: series(kind) for kind in ("sales", "rain", "counts")})
    is_missing = np.random.default_rng(1).random(y.shape) < 0.1
    found, expected = (
        GlobalFuzzyForecaster(random_state=0).fit(y.mask(is_missing, mark), fh=3)
        for mark in (-999, np.nan)
    )
    assert_allclose(found.predict_interval(), expected.predict_interval())


@pytest.mark.parametrize(
    "values",
    [
        np.tile([0, 0, 999, 0, 0], 8),
        np.tile([79, 80, 99, 81, 80], 8),
        np.tile([-999, -900, -1100, -950], 10),
        np.full(40, 999),
    ],
)
def test_nines_among_their_like_are_values(values):
    forecaster = AutoFuzzyForecaster().fit(pd.Series(values, dtype=float), fh=5)
    assert forecaster.get_fitted_params()["outliers"] == {}
    assert_allclose(forecaster.predict(), values[:5], rtol=0.02, atol=5)


@pytest.mark.parametrize(("highest", "is_code"), [(400, False), (330, True)])
def test_a_code_lies_twice_the_range_from_the_other_values(highest, is_code):
    # From 0 to 400 the bound is 1,200, and from 0 to 330 it is 990.
    batch = Batch.of([*np.linspace(0, highest, 20), 999])
    kept = learnt(MissingCodes(), batch).take_out(batch)
    assert np.isnan(kept.values).tolist() == [False] * 20 + [is_code]
