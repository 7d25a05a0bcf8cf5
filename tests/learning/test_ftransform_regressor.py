"""References: the paper's sums in NumPy, hand sums, and the functions sampled."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from sklearn.utils.estimator_checks import parametrize_with_checks
from sktime.forecasting.compose import make_reduction

from skfuzzyts import FTransformRegressor
from skfuzzyts.core.fuzzy import _ftransform_grid


@pytest.mark.slow
@parametrize_with_checks([FTransformRegressor()])
def test_conformance(estimator, check, monkeypatch):
    monkeypatch.setenv("SCIPY_ARRAY_API", "1")  # Or scikit-learn skips one check.
    check(estimator)


def sample(rows, features, seed=0):
    return np.random.default_rng(seed).uniform(size=(rows, features))


@pytest.mark.parametrize("working_size", [64, 10**6])
def test_it_equals_the_papers_sums_over_the_whole_grid(working_size, monkeypatch):
    monkeypatch.setattr(_ftransform_grid, "_WORKING_SIZE", working_size)
    X, new, sets = sample(200, 3), 0.1 + 0.8 * sample(30, 3, 1), (3, 5, 4)
    y = np.sin(X @ [3, 2, 1])

    def weights(points):
        position = (points - X.min(0)) / np.ptp(X, axis=0) * (np.array(sets) - 1)
        distance = np.abs(position[:, None] - [*product(*map(range, sets))])
        return (0.5 + 0.5 * np.cos(np.pi * np.minimum(distance, 1))).prod(axis=2)

    components = y @ weights(X) / weights(X).sum(0)
    model = FTransformRegressor(sets).fit(X, y)
    np.testing.assert_allclose(model.components_, components)
    np.testing.assert_allclose(model.predict(new), weights(new) @ components)


def test_empty_cells_and_points_outside():
    model = FTransformRegressor(11).fit([[0, 7], [1, 7], [10, 7]], [1, 2, 9])
    assert model.n_sets_.tolist() == [11, 1]
    assert model.cells_.tolist() == [0, 1, 10]
    x = np.array([-5, 1.5, 4, 7, 50])
    np.testing.assert_allclose(model.predict(np.column_stack([x, x])), [1, 2, 2, 9, 9])


def test_only_occupied_cells_are_stored():
    X = sample(50, 8)
    model = FTransformRegressor(100).fit(X, X[:, 0])
    assert len(model.cells_) <= 50 * 2**8
    np.testing.assert_allclose(model.predict(X), X[:, 0])


@pytest.mark.parametrize(
    ("function", "features", "used"),
    [
        (lambda X: np.sin(6 * X[:, 3]) + 2 * X[:, 20], 30, [3, 20]),
        (lambda X: np.sin(50 * X[:, 1]), 2, [1]),
        (lambda X: 12 * (X[:, 0] - 0.5) * (X[:, 1] - 0.5), 2, [0, 1]),
    ],
)
@pytest.mark.slow
def test_auto_refines_the_features_that_matter(function, features, used):
    X, new = sample(600, features), sample(200, features, 1)
    y = function(X) + 0.1 * np.random.default_rng(2).normal(size=600)
    model = FTransformRegressor().fit(X, y)
    assert np.flatnonzero(model.n_sets_ > 1).tolist() == used
    assert model.score(new, function(new)) > 0.95
    moved = FTransformRegressor().fit(1e6 * X - 5, 1e-9 * y + 1e-7)
    np.testing.assert_allclose(
        moved.predict(1e6 * new - 5), 1e-9 * model.predict(new) + 1e-7
    )


def test_the_threshold_stops_at_the_first_size_that_fits_or_the_last_dense_one():
    X = sample(300, 2)
    y = 2 + np.sin(5 * X).sum(axis=1)

    def madmean(n):
        return (
            100
            * np.abs(FTransformRegressor(n).fit(X, y).predict(X) - y).sum()
            / y.sum()
        )

    expected = next(n for n in range(3, 50) if madmean(n) <= 4)
    assert FTransformRegressor(threshold=4).fit(X, y).n_sets_.tolist() == [expected] * 2
    assert FTransformRegressor(4, threshold=4).fit(X, y).n_sets_.tolist() == [4, 4]
    # With five sets the middle one covers 2.5 to 7.5, where there is no point.
    gapped = FTransformRegressor(threshold=0).fit([[0], [2], [8], [10]], [1, 5, 2, 7])
    assert gapped.n_sets_.tolist() == [4]


@pytest.mark.parametrize(
    ("settings", "shape", "message"),
    [
        ({"n_sets": 3}, (5, 17), "limit is 16"),
        ({"threshold": 5}, (5, 17), "limit is 16"),
        ({"n_sets": 10**5}, (5, 4), r"limit is 2\*\*63"),
        ({"n_sets": 9}, (10_000, 12), "more cells"),
        ({"n_sets": [3, 3]}, (5, 3), "one for each feature"),
        ({"n_sets": [3, 0]}, (5, 2), r"n_sets\[1\]=0"),
        ({"n_sets": "best"}, (5, 2), "'auto'"),
        ({"threshold": -1}, (5, 2), "threshold=-1"),
    ],
)
def test_refusals(settings, shape, message):
    with pytest.raises(ValueError, match=message):
        FTransformRegressor(**settings).fit(sample(*shape), np.arange(shape[0]))


@pytest.mark.parametrize("strategy", ["recursive", "direct", "multioutput"])
def test_a_reduction_continues_a_cycle(strategy):
    y = pd.Series(np.tile([1.0, 4, 2, 8, 4, 6], 20))
    forecaster = make_reduction(FTransformRegressor(), strategy=strategy)
    np.testing.assert_allclose(
        forecaster.fit(y, fh=[1, 2, 3, 4]).predict(), y[:4], atol=0.05
    )


@pytest.mark.slow
def test_a_reduction_uses_exogenous_inputs():
    X = pd.DataFrame(sample(405, 2), columns=["price", "noise"])
    y = np.sin(4 * X["price"].shift(1, fill_value=0))
    forecaster = make_reduction(FTransformRegressor(), window_length=12).fit(
        y[:400], X[:400]
    )
    np.testing.assert_allclose(
        forecaster.predict([1, 2, 3, 4, 5], X[400:]), y[400:], atol=0.05
    )


def test_weighted_components_by_hand():
    # The middle point is half in each set: (0 + 4/2 * 6) / (1 + 4/2), (12 + 3 * 12) / 5.
    X, y = [[0], [1], [2], [50]], [0, 6, 12, 99]
    model = FTransformRegressor(2).fit(X, y, sample_weight=[1, 4, 3, 0])
    np.testing.assert_allclose(model.components_, [4, 9.6])
    assert model.data_max_ == 2


@pytest.mark.parametrize("settings", [{}, {"threshold": 12}])
def test_counts_are_repeats(settings):
    X, rng = sample(200, 2), np.random.default_rng(1)
    y, counts = (
        2 + np.sin(6 * X[:, 0]) + 0.2 * rng.normal(size=200),
        rng.integers(0, 4, 200),
    )
    weighted = FTransformRegressor(**settings).fit(X, y, counts)
    repeated = FTransformRegressor(**settings).fit(
        X.repeat(counts, 0), y.repeat(counts)
    )
    np.testing.assert_allclose(weighted.predict(X), repeated.predict(X))


@pytest.mark.parametrize("weights", [[1, 10], [100, 100], [1e-12, 3e-12], [0.5, 7e4]])
def test_heavy_samples_do_not_vouch_for_themselves(weights):
    X, new = sample(400, 3), sample(200, 3, 1)
    y = np.sin(6 * X[:, 0]) + 0.3 * np.random.default_rng(2).normal(size=400)
    model = FTransformRegressor().fit(X, y, np.tile(weights, 200))
    assert model.score(new, np.sin(6 * new[:, 0])) > 0.95


def test_outputs_share_a_partition_and_count_alike_in_any_units():
    X, new = sample(500, 3), sample(50, 3, 1)
    y = np.column_stack([1e9 * np.sin(5 * X[:, 0]), X[:, 2] ** 2, np.full(500, 7)])
    model = FTransformRegressor().fit(X, y)
    assert np.flatnonzero(model.n_sets_ > 1).tolist() == [0, 2]
    alone = [FTransformRegressor(model.n_sets_).fit(X, one).predict(new) for one in y.T]
    np.testing.assert_allclose(model.predict(new), np.column_stack(alone))
    assert FTransformRegressor().fit(X, y[:, :1]).predict(new).shape == (50,)
