"""References: hand sums, and `GAFuzzyClustering` on one series at a time."""

import pickle

import numpy as np
import pandas as pd
import pytest
from alabama import ALABAMA
from sktime.forecasting.compose import TransformedTargetForecaster
from sktime.forecasting.naive import NaiveForecaster
from sktime.utils.estimator_checks import check_estimator

from skfuzzyts import GAFuzzyClustering, GAFuzzyInterpolator

PARTS = {
    ("n", "a"): ALABAMA,
    ("n", "b"): np.sqrt(ALABAMA[3:]),
    ("s", "a"): ALABAMA[:15] % 700,
}


def quick(**settings):
    return GAFuzzyInterpolator(n_generations=10, **settings)


@pytest.mark.slow
def test_conformance():
    check_estimator(GAFuzzyInterpolator, raise_exceptions=True, verbose=False)


@pytest.mark.parametrize(
    "constants", [{}, {"resolution": 8, "fuzziness": 3, "tol": 0.01}]
)
def test_values_are_the_clusterers_weighted_centres(constants):
    fit = GAFuzzyClustering(random_state=5, **constants).fit(ALABAMA.to_frame())
    expected = pd.Series(
        fit.membership_ @ fit.cluster_centers_[:, 0], ALABAMA.index, name="enrolment"
    )
    interpolator = GAFuzzyInterpolator(random_state=5, **constants)
    pd.testing.assert_series_equal(interpolator.fit_transform(ALABAMA), expected)
    assert interpolator.get_fitted_params()["idb"] == fit.idb_
    assert interpolator.explain()["size"].tolist() == np.bincount(fit.labels_).tolist()


@pytest.mark.parametrize("n_jobs", [None, 2])
def test_each_series_of_a_hierarchy_gets_what_it_gets_alone(n_jobs):
    def frame(parts):
        y = pd.concat(parts)
        return pd.DataFrame({"y": y, "log": np.log(y)})

    interpolator = quick(n_jobs=n_jobs).fit(frame(PARTS))
    reloaded = pickle.loads(pickle.dumps(interpolator))
    # Another order of keys and of columns, and one series that is new.
    parts = {("s", "z"): ALABAMA**2, **dict(reversed(PARTS.items()))}
    found = reloaded.transform(frame(parts)[["log", "y"]]).sort_index()
    for key, y in parts.items():
        np.testing.assert_array_equal(found.loc[key, "y"], quick().fit_transform(y))
        np.testing.assert_array_equal(
            found.loc[key, "log"], quick().fit_transform(np.log(y))
        )
    assert interpolator.get_fitted_params()["n_clusters"]["n", "a", "y"] == 10


def test_new_values_use_the_fitted_centres_and_can_leave_their_range():
    interpolator = quick(n_clusters=2).fit(np.array([0.0, 0, 0, 4, 4, 4]))
    np.testing.assert_allclose(
        interpolator.transform(np.array([1.0, 100, -7])), [0.4, 100, -7]
    )


def test_gaps_stay_and_are_not_clustered():
    holed = ALABAMA.mask(np.arange(22) % 7 == 0)
    found = quick().fit_transform(holed)
    assert found.isna().equals(holed.isna())
    pd.testing.assert_series_equal(
        found.dropna(), quick().fit_transform(holed.dropna())
    )


def test_update_equals_a_fit_on_the_whole_history():
    interpolator = quick().fit(ALABAMA[:15])
    before = interpolator.transform(ALABAMA)
    interpolator.update(ALABAMA[15:20], update_params=False)
    assert interpolator.transform(ALABAMA).equals(before)
    with pytest.raises(ValueError, match="infinite"):
        interpolator.update(ALABAMA[20:] * np.inf)
    interpolator.update(ALABAMA[20:])
    assert interpolator.transform(ALABAMA).equals(quick().fit_transform(ALABAMA))


def test_a_short_series_is_left_as_it_is_with_one_warning():
    panel = pd.concat({"long": ALABAMA, "stub": ALABAMA[:4]}).to_frame()
    with pytest.warns(UserWarning, match="'stub'") as caught:
        found = quick(n_clusters=2).fit_transform(panel)
    assert len(caught) == 1
    assert found.loc["stub"].equals(panel.loc["stub"])


def test_in_a_pipeline():
    pipeline = TransformedTargetForecaster([quick(n_clusters=3), NaiveForecaster()])
    smooth = quick(n_clusters=3).fit_transform
    assert pipeline.fit(ALABAMA[:20]).predict(1).item() == smooth(ALABAMA[:20]).iloc[-1]
    assert pipeline.update(ALABAMA[20:]).predict(1).item() == smooth(ALABAMA).iloc[-1]


def test_a_series_past_the_limit_is_refused():
    with pytest.raises(ValueError, match="limit of 10,000,000 steps"):
        quick().fit(pd.Series([1.0, 2, 3, 4], index=[0, 1, 2, 10_000_000]))


DAYS = pd.date_range("2024-01-01", periods=40)
HOURS = pd.date_range("2024-03-30", periods=22, freq="h", tz="Europe/Berlin")
TIMES = {
    "text": pd.Index(DAYS[:22].strftime("%Y-%m-%d"), name="day"),
    "six days a week": DAYS[DAYS.dayofweek < 6][:22],
    "jitter": HOURS + pd.to_timedelta(np.arange(22) % 3, "s"),
    "YYYYMM": pd.period_range("2022-06", periods=22, freq="M")
    .strftime("%Y%m")
    .astype(int),
}


@pytest.mark.parametrize("kind", TIMES)
def test_the_users_own_times_come_back_in_order(kind):
    y = ALABAMA.set_axis(TIMES[kind])
    expected = quick().fit_transform(ALABAMA).set_axis(y.index)
    pd.testing.assert_series_equal(quick().fit_transform(y), expected)
    interpolator = quick().fit(y[:18]).update(y[18:])
    pd.testing.assert_series_equal(interpolator.transform(y[::-1]), expected)


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_long_frame_comes_back_row_for_row(library):
    parts = {1: ALABAMA.to_numpy(), 2: np.sqrt(ALABAMA.to_numpy())}
    order = np.random.default_rng(0).permutation(44)
    columns = {
        "unique_id": np.repeat([1, 2], 22)[order],
        "ds": np.tile(np.arange(22), 2)[order],
        "y": np.concatenate([*parts.values()])[order],
        "price": np.arange(44.0),
    }
    frame = pytest.importorskip(library).DataFrame(columns)
    found = quick().fit_transform(frame)
    columns["y"] = np.concatenate([quick().fit_transform(y) for y in parts.values()])[
        order
    ]
    assert type(found) is type(frame)
    assert found.equals(type(frame)(columns))


def test_blank_rows_of_a_file_are_passed_over():
    frame = pd.DataFrame({"ds": TIMES["text"], "y": ALABAMA.to_numpy()}).reindex(
        range(24)
    )
    expected = quick().fit_transform(ALABAMA.to_numpy())
    np.testing.assert_array_equal(
        quick().fit_transform(frame)["y"], [*expected, np.nan, np.nan]
    )
    np.testing.assert_array_equal(
        quick().fit_transform(frame.set_index("ds")["y"]), expected
    )


def test_an_array_in_an_update_follows_the_history():
    values = ALABAMA.to_numpy()
    interpolator = quick().fit(values[:15]).update(values[15:])
    np.testing.assert_array_equal(
        interpolator.transform(values), quick().fit_transform(values)
    )
