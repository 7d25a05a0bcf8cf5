"""FFM and FFkM against the paper's example and hand calculations."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sktime.datasets import load_airline, load_lynx, load_shampoo_sales

from skfuzzyts import FFkMForecaster, FFMForecaster, LRPower

# The first 28 values of M4's yearly series Y1.
# fmt: off
Y1 = pd.Series([
    5172.1, 5133.5, 5186.9, 5084.6, 5182.0, 5414.3, 5576.2, 5752.9, 5955.2, 6087.8,
    6238.9, 6317.2, 6262.7, 6361.0, 6427.4, 6654.9, 6835.4, 6925.5, 7073.5, 7144.0,
    7230.6, 7349.6, 7339.2, 7250.8, 7294.6, 7393.9, 7560.9, 7651.4,
])
# fmt: on


def from_changes(*changes):
    return pd.Series(np.cumsum([100.0, *changes]))


def test_ffkm_reference_values():
    # The paper's section 3 gives step 1's variable. The other figures come from its
    # formulas in plain NumPy, since its Table 1 misplaces the intervals' ends.
    forecaster = FFkMForecaster(intervals="credibility").fit(Y1, fh=3)
    assert_allclose(forecaster.predict(), [7750.333, 7831.303, 7944.011], atol=5e-4)
    bounds = [[7593.929, 7867.795], [7584.175, 8033.337], [7606.751, 8204.634]]
    assert_allclose(forecaster.predict_interval(coverage=0.9), bounds, atol=5e-4)
    variables = [
        [-102.3, 97.4, 232.3, 0.41444, 0.83987],
        [-98.8, 223.95, 408.0, 1.02337, 0.69000],
        [-87.5, 308.6, 570.9, 0.92023, 1.51109],
    ]
    table = forecaster.explain()
    assert_allclose(
        table[["lower", "mode", "upper", "alpha", "beta"]], variables, atol=5e-6
    )
    assert_allclose(table["forecast"], forecaster.predict())
    distribution = forecaster.predict_proba()
    assert isinstance(distribution, LRPower)
    assert_allclose(distribution.mean()[0], forecaster.predict())


@pytest.mark.parametrize(
    ("accumulate", "widths"), [(True, [1, 2, 3]), (False, [1, 1, 1])]
)
def test_ffm_reference_values(accumulate, widths):
    # 7651.4 plus multiples of the paper's expected change, with FFkM's first interval.
    forecaster = FFMForecaster(accumulate=accumulate, intervals="credibility").fit(
        Y1, fh=3
    )
    points = np.array([7750.333, 7849.266, 7948.199])
    assert_allclose(forecaster.predict(), points, atol=5e-4)
    offsets = np.outer(widths, np.array([7593.929, 7867.795]) - 7750.333)
    assert_allclose(
        forecaster.predict_interval(coverage=0.9), points[:, None] + offsets, atol=5e-3
    )
    assert forecaster.get_fitted_params()["expected_change"] == pytest.approx(
        98.93, abs=5e-3
    )


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ((-4, 0, 0, 1, 2), 0.5),  # q1 = A: the left half sits on the mode.
        ((-4, -4, 0, 1, 2), -1.5),  # q1 = l: it sits on the lower end.
        ((0, 0, 0, 0, 8), 0),
        ((3, 3, 3, 3, 3), 3),
    ],
)
def test_ties_take_the_limits(changes, expected):
    assert FFMForecaster().fit(from_changes(*changes)).predict(
        1
    ).item() == pytest.approx(100 + sum(changes) + expected)


def test_percentiles_are_used():
    # The percentiles are 1, 3, 5, 7 and 9, so the outlier has no say.
    y = from_changes(*range(10), 1000)
    forecaster = FFMForecaster(percentiles=(10, 30, 50, 70, 90)).fit(y)
    assert forecaster.predict(1).item() == pytest.approx(y.iloc[-1] + 5)


def test_long_lags_extend_the_longest_with_enough_differences():
    # Eight values have five lag-3 differences: 6, 9, 12, 15 and 18.
    y = from_changes(*range(1, 8))
    assert_allclose(FFkMForecaster().fit(y).predict([3, 4, 30]) - 128, [12, 16, 120])


def test_gaps_are_not_closed_up():
    y = pd.Series(3.0 * np.arange(20)).drop([4, 5, 6, 15])
    assert_allclose(FFkMForecaster().fit(y).predict([1, 4]), [60, 69])


def test_explanation_adds_up_in_a_season_and_after_missing_values():
    time = np.arange(50)
    y = pd.Series((50 + time) * np.array([1.3, 0.9, 0.7, 1.1])[time % 4]).mask(
        time > 47
    )
    forecaster = FFkMForecaster(sp=4).fit(y, fh=[1, 2, 7])
    table = forecaster.explain()
    assert table["time"].tolist() == [50, 51, 56]
    assert_allclose(table["start"] + table["expected_change"], forecaster.predict())
    assert_allclose(forecaster.predict(), [70, 111.1, 137.8], rtol=0.01)


def with_a_jump(seed=0):
    changes = np.random.default_rng(seed).normal(size=80)
    changes[30] += 40
    return from_changes(*changes)


@pytest.mark.parametrize("kind", [FFMForecaster, FFkMForecaster])
@pytest.mark.parametrize("sign", [1, -1])
def test_an_extreme_change_is_reported_and_the_remedy_works(kind, sign):
    y = 200 + sign * with_a_jump()
    with pytest.warns(UserWarning, match=r"percentiles=\(5, 25, 50, 75, 95\)"):
        driven = kind().fit(y).predict(1).item()
    with warnings.catch_warnings(action="error"):
        mended = kind(percentiles=(5, 25, 50, 75, 95)).fit(y).predict(1).item()
    assert abs(mended - y.iloc[-1]) < 0.3 < 1 < abs(driven - y.iloc[-1])


def test_the_report_names_only_the_series_concerned():
    parts = {"calm": Y1, "short": Y1[:3], "jumpy": with_a_jump(), "also calm": -Y1}
    with pytest.warns(UserWarning, match="Too short|extreme") as caught:
        FFMForecaster().fit(pd.concat(parts).to_frame())
    (message,) = (str(one.message) for one in caught if "extreme" in str(one.message))
    assert "jumpy" in message
    assert "calm" not in message


@pytest.mark.filterwarnings("error")
def test_ordinary_series_are_not_reported():
    rng = np.random.default_rng(0)
    for y in (Y1, load_airline(), load_lynx(), load_shampoo_sales()):
        FFMForecaster().fit(y)
    kinds = [
        rng.normal(size=(90, 50)).cumsum(axis=0),
        rng.poisson(0.4, (90, 50)),
        0.1 * np.arange(90)[:, None],
        np.arange(90)[:, None] > 60,  # The lone step gets no weight at all.
    ]
    FFMForecaster().fit(pd.DataFrame(np.hstack(kinds)))


def test_a_seasonal_peak_is_no_extreme_change():
    noise = np.random.default_rng(0).normal(size=240)
    y = pd.Series(100.0 + np.arange(240) % 30 * 3 + noise)
    with pytest.warns(UserWarning, match="extreme change"):
        FFMForecaster().fit(y)
    with warnings.catch_warnings(action="error"):
        FFMForecaster(sp=30).fit(y)
