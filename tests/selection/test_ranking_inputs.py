"""The ranking and the search on the inputs that users bring."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sktime.datatypes import convert_to
from sktime.forecasting.naive import NaiveForecaster
from sktime.split import ExpandingWindowSplitter
from toy_forecasters import Last, as_panel, assert_same_scores, ragged, walk

from skfuzzyts import ClosenessSearchCV, FFkMForecaster, label_regimes, rank_forecasters

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

CLEAN = pd.Series(np.random.default_rng(0).integers(0, 250, 20), dtype=float)
CV = ExpandingWindowSplitter(fh=[1, 2, 4], initial_window=12, step_length=2)
MODELS = {"last": Last(), "FFkM": FFkMForecaster(nonnegative=False)}


def rank(y, cv=CV, models=MODELS):
    return rank_forecasters(models, y, cv, on_error="raise")


def search(y):
    return ClosenessSearchCV(FFkMForecaster(), CV, {"sp": [1, 2]}).fit(y)


def assert_like_clean(y, clean=CLEAN):
    assert_same_scores(rank(y), rank(clean))
    assert_allclose(np.ravel(search(y).predict([1, 2])), search(clean).predict([1, 2]))


@pytest.mark.parametrize(
    "dtype", ["int64", "uint8", "float32", "Int64", "int64[pyarrow]", "double[pyarrow]"]
)
def test_dtypes(dtype):
    if "pyarrow" in dtype:
        pytest.importorskip("pyarrow")
    assert_like_clean(CLEAN.astype(dtype))


def test_booleans():
    assert_like_clean(CLEAN > 120, (CLEAN > 120).astype(float))


def test_containers_and_memory():
    strided = np.repeat(CLEAN.to_numpy(), 2)[::2]
    strided.flags.writeable = False
    for y in (strided, CLEAN.to_frame("sales"), CLEAN.rename("sales"), CLEAN[::-1]):
        before = y.copy()
        assert_like_clean(y)
        np.testing.assert_array_equal(y, before)
    assert rank(CLEAN.rename("sales")).by_series.index[0][0] == "sales"
    assert search(CLEAN.rename("sales")).predict(1).name == "sales"


@pytest.mark.parametrize("mtype", ["numpy3D", "df-list", "nested_univ"])
def test_sktimes_panel_containers(mtype):
    cube = np.stack([CLEAN, CLEAN[::-1]])[:, None]
    y, frame = (convert_to(cube, one, "Panel") for one in (mtype, "pd-multiindex"))
    assert_same_scores(rank_forecasters(MODELS, y, CV, X=y), rank(frame))
    assert label_regimes(y).tolist() == label_regimes(frame).tolist()
    residuals = convert_to(search(y).predict_residuals(y), "pd-multiindex", "Panel")
    assert_allclose(residuals, search(frame).predict_residuals())


def dates(freq, start="2021-01-01", **settings):
    index = pd.date_range(start, periods=20, freq=freq, **settings)
    return pd.DatetimeIndex(index, freq=None)


@pytest.mark.slow
@pytest.mark.parametrize(
    "index",
    [
        *(
            dates(freq)
            for freq in ["D", "MS", "ME", "QS", "YE", "W", "B", "15min", "2D"]
        ),
        *(dates("D", unit=unit) for unit in ["s", "ms", "us", "ns"]),
        *(pd.period_range("2001", periods=20, freq=freq) for freq in "DWMQY"),
        pd.Index(np.arange(1971, 1991)),
        pd.Index(np.arange(0, 100, 5)),
        dates("D", "2021-03-14", tz="Europe/Rome"),
        dates("D", "2021-10-17", tz="Europe/Rome"),
        dates("h", "2021-03-27 12:00", tz="Europe/Rome"),
        dates("h", "2021-10-30 12:00", tz="Europe/Rome"),
    ],
    ids=lambda index: f"{index.dtype} {index[1]}",
)
def test_kinds_of_time(index):
    found = rank(CLEAN.set_axis(index))
    assert_same_scores(found, rank(CLEAN))
    assert found.residuals.index.dtype == index.dtype
    assert (
        found.residuals.index.tolist() == index[[12, 13, 14, 15, 16, 17, 19]].tolist()
    )
    assert search(CLEAN.set_axis(index)[:-1]).predict(1).index.tolist() == [index[-1]]


def test_horizon_as_a_number_a_time_span_or_longer_than_the_window():
    def cv(fh, window=12, step=1):
        return ExpandingWindowSplitter(fh, window, step)

    assert_same_scores(rank(CLEAN, cv(2)), rank(CLEAN, cv([1, 2])))
    day = pd.Timedelta(days=1)
    by_time = rank(CLEAN.set_axis(dates("D")), cv([day, 3 * day], 12 * day, day))
    assert by_time.forecasts["last"].iloc[0, 0] == CLEAN[11]
    assert len(rank(CLEAN, cv(list(range(1, 14)), 6)).residuals) == 14


@pytest.mark.slow
def test_columns_hierarchies_and_any_order():
    series = ragged()
    expected = rank(as_panel(series))
    assert_same_scores(rank(as_panel(series).sample(frac=1, random_state=0)), expected)
    assert_same_scores(rank(as_panel(series)["y"]), expected)
    hierarchy = rank(pd.concat({"north": as_panel(series)}, names=["region"]))
    assert_same_scores(hierarchy, expected)
    assert hierarchy.by_series.index.names == ["region", "shop", "model"]
    wide = pd.DataFrame({"p": walk(20), "q": walk(20, 1)})
    assert_same_scores(rank(wide), rank(as_panel(dict(wide.items()))))
    both = rank(pd.concat({"p": wide, "q": wide + 1}, names=["shop", "time"]))
    assert_allclose(
        both.by_series.xs(("q", "p"), level=[0, 1]),
        rank(wide["p"]).table.drop(columns="run_time"),
    )


@pytest.mark.parametrize(("a", "b"), [(1e-9, 0), (1e12, 0), (3, -1e6)])
def test_units(a, b):
    found, expected = (
        rank_forecasters(MODELS, y, CV, categories="auto").table
        for y in (a * CLEAN + b, CLEAN)
    )
    assert_allclose(found[["closeness", "topsis"]], expected[["closeness", "topsis"]])
    assert_allclose(found["mae"], a * expected["mae"])


@pytest.mark.parametrize("y", [0 * CLEAN, 0 * CLEAN + 0.1, 0.1 * np.arange(20) + 0.7])
def test_exact_forecasts_all_score_one_despite_rounding(y):
    found = rank(
        y, models={"drift": NaiveForecaster("drift"), "FFkM": FFkMForecaster()}
    )
    assert found.table["closeness"].tolist() == [1, 1]


@pytest.mark.parametrize(
    "y",
    [CLEAN * (CLEAN > 200), CLEAN // 100, -CLEAN, CLEAN.mask(CLEAN.index == 14, 1e9)],
    ids=["intermittent", "ties", "negative", "outlier"],
)
def test_awkward_values_give_finite_scores(y):
    found = rank_forecasters(MODELS, y, CV, categories="auto")
    for table in (found.table, found.by_category, found.bootstrap()):
        assert np.isfinite(table.to_numpy()).all()
    assert found.table["closeness"].between(0, 1).all()


def test_missing_dates_are_missing_values_and_time_passes():
    y = CLEAN.set_axis(dates("D"))
    gaps = y.index[[5, 13, 16]]
    found = rank(y.drop(gaps))
    assert_same_scores(found, rank(y.mask(y.index.isin(gaps))))
    assert found.residuals.index.tolist() == y.index[[12, 14, 15, 17, 19]].tolist()
    assert found.forecasts["last"].loc[y.index[14]].tolist() == [y.iloc[12]] * 3


def test_missing_values_at_the_ends():
    found = rank(CLEAN.mask((CLEAN.index < 3) | (CLEAN.index > 15)))
    assert found.residuals.index.tolist() == [12, 13, 14, 15]
    late = CLEAN.mask(CLEAN.index < 13)
    found = rank(late, models={"last": Last(), "more": Last(1)})
    assert found.residuals.index.tolist() == [14, 15, 16, 17, 19]


def test_a_series_too_short_to_backtest_is_named_once():
    with pytest.warns(UserWarning, match="no fold for series 'tiny'") as caught:
        found = rank(as_panel(ragged() | {"tiny": walk(3)}))
    assert len(caught) == 1
    assert_same_scores(found, rank(as_panel(ragged())))


@pytest.mark.parametrize("run", [rank, search])
@pytest.mark.parametrize(
    ("y", "message"),
    [
        (CLEAN[:0], "empty"),
        (CLEAN * np.nan, "all NaN"),
        (CLEAN[:3], "no fold"),
        (CLEAN.mask(CLEAN.index == 3, np.inf), "infinite"),
        (CLEAN.set_axis([0, *range(19)]), "duplicate"),
        (CLEAN.set_axis(pd.to_datetime(np.arange(20) ** 5, unit="s")), "regular"),
        (CLEAN.astype(object).mask(CLEAN.index == 3, "1,5"), "'1,5'"),
        (as_panel({"fine": CLEAN, "void": CLEAN * np.nan}), "'void'"),
    ],
)
def test_unusable_data_are_refused(run, y, message):
    with pytest.raises(ValueError, match=message):
        run(y)
