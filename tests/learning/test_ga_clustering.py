import pickle

import numpy as np
import pytest
from sklearn.datasets import make_blobs
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import adjusted_rand_score, davies_bouldin_score
from sklearn.utils.estimator_checks import parametrize_with_checks

from skfuzzyts import GAFuzzyClustering

NOISE = np.random.default_rng(0).normal(size=(80, 2))


@parametrize_with_checks([GAFuzzyClustering(n_generations=20)])
def test_conformance(estimator, check, monkeypatch):
    monkeypatch.setenv("SCIPY_ARRAY_API", "1")  # Or scikit-learn skips one check.
    check(estimator)


def test_four_points_by_hand():
    fit = GAFuzzyClustering(2).fit([[10, 0], [0, 0], [10, 2], [0, 2]])
    assert fit.labels_.tolist() == fit.ga_labels_.tolist() == [1, 0, 1, 0]
    assert fit.idb_ == pytest.approx((1 + 1) / 10)
    np.testing.assert_allclose(fit.cluster_centers_, [[0, 1], [10, 1]], atol=0.002)
    np.testing.assert_allclose(fit.membership_[1], [101 / 102, 1 / 102], atol=1e-5)


@pytest.mark.parametrize(
    ("n", "p", "k", "seed"),
    [(150, 2, 3, 1), (200, 2, 5, 3), (100, 10, 4, 3), (9000, 3, 3, 2)],
)
def test_blobs_are_counted_and_found(n, p, k, seed):
    X, truth = make_blobs(n, p, centers=k, random_state=seed)
    fit = GAFuzzyClustering(n_generations=30).fit(X)
    assert fit.n_clusters_ == k
    assert adjusted_rand_score(truth, fit.labels_) > 0.9
    assert fit.idb_ == pytest.approx(davies_bouldin_score(X, fit.ga_labels_))
    np.testing.assert_array_equal(fit.predict(X), fit.labels_)
    np.testing.assert_array_equal(fit.predict_proba(X), fit.membership_)
    np.testing.assert_allclose(fit.membership_.sum(axis=1), 1)


@pytest.mark.parametrize(
    "seed", [None, 3, np.random.RandomState(1), np.random.default_rng(1)]
)
def test_the_same_seed_gives_the_same_fit(seed):
    clustering = GAFuzzyClustering(4, seed, n_generations=10)
    first = pickle.loads(pickle.dumps(clustering.fit(NOISE)))
    np.testing.assert_array_equal(first.membership_, clustering.fit(NOISE).membership_)
    np.testing.assert_array_equal(first.idb_history_, clustering.idb_history_)


@pytest.mark.parametrize(
    "change",
    [
        {"n_clusters": 5},
        {"random_state": 1},
        {"population_size": 20},
        {"n_generations": 9},
        {"crossover_rate": 0.1},
        {"mutation_rate": 0.5},
    ],
)
def test_every_setting_reaches_the_search(change):
    clustering = GAFuzzyClustering(4, n_generations=20)
    before = clustering.fit(NOISE).idb_history_
    assert not np.array_equal(
        before, clustering.set_params(**change).fit(NOISE).idb_history_
    )


@pytest.mark.parametrize("p", [1, 2])
def test_there_are_no_more_clusters_than_distinct_samples(p):
    X = np.repeat([[0.0], [1], [7]], 4, axis=0).repeat(p, axis=1)
    with pytest.warns(ConvergenceWarning, match="there are 3 clusters"):
        fit = GAFuzzyClustering(5).fit(X)
    np.testing.assert_allclose(fit.cluster_centers_[fit.labels_], X, atol=1e-12)


@pytest.mark.parametrize(
    "bad",
    [
        {"n_clusters": "atuo"},
        {"n_clusters": 257},
        {"random_state": -1},
        {"population_size": 1},
        {"n_generations": 0},
        {"crossover_rate": 2},
        {"mutation_rate": np.nan},
    ],
)
def test_bad_settings_are_named(bad):
    with pytest.raises(ValueError, match=f"{next(iter(bad))}=.* is not valid"):
        GAFuzzyClustering(**bad).fit(NOISE)


def test_limits_are_refused():
    with pytest.raises(ValueError, match="250,000,000 memberships"):
        GAFuzzyClustering(256).fit(np.zeros((1_000_000, 1)))
    with pytest.raises(ValueError, match="Rescale"):
        GAFuzzyClustering().fit([[-1e308], [1e308]])
