"""References: hand sums, and the groups that the data were drawn from."""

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
        {"resolution": 0},
        {"fuzziness": 0.9},
        {"tol": -1},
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


def test_the_papers_constants_reach_their_phases():
    def fit(**settings):
        return GAFuzzyClustering(n_generations=20, **settings).fit(NOISE[:, :1])

    usual = fit()
    assert (
        fit(resolution=4).n_clusters_
        < usual.n_clusters_
        < fit(resolution=64).n_clusters_
    )
    assert (
        fit(tol=1).n_clusters_ > usual.n_clusters_
    )  # Nothing has met after one round.
    loose = fit(n_clusters=usual.n_clusters_, tol=1)
    assert not np.allclose(loose.cluster_centers_, usual.cluster_centers_, atol=0.01)
    crisp = fit(fuzziness=1)
    assert set(crisp.membership_.ravel()) == {0, 1}
    crisp.set_params(fuzziness=3)  # Only a new fit reads it.
    np.testing.assert_array_equal(crisp.predict_proba(NOISE[:, :1]), crisp.membership_)


@pytest.mark.parametrize("p", [1, 2])
def test_weights_are_repeats(p):
    X, counts = NOISE[:, :p], np.random.default_rng(1).integers(0, 4, len(NOISE))
    weighted = GAFuzzyClustering(n_generations=20).fit(X, sample_weight=counts)
    repeated = GAFuzzyClustering(n_generations=20).fit(X.repeat(counts, axis=0))
    np.testing.assert_allclose(weighted.cluster_centers_, repeated.cluster_centers_)
    np.testing.assert_array_equal(
        weighted.ga_labels_.repeat(counts), repeated.ga_labels_
    )
    assert weighted.idb_ == pytest.approx(repeated.idb_)


@pytest.mark.parametrize("scale", [1e-200, 1 / 80, 1e200])
def test_equal_weights_of_any_size_find_plain_groups(scale):
    X = np.add.outer([0.0, 10, 20], np.linspace(0, 0.2, 9)).reshape(-1, 1)
    fit = GAFuzzyClustering().fit(X, sample_weight=np.full(27, scale))
    np.testing.assert_allclose(fit.cluster_centers_[:, 0], [0.1, 10.1, 20.1], atol=1e-3)


def test_weights_far_apart_give_the_heavy_points():
    weights = np.where(np.arange(80) < 3, 1, 1e-30)
    fit = GAFuzzyClustering(3).fit(NOISE[:, :1], sample_weight=weights)
    np.testing.assert_allclose(
        fit.cluster_centers_[:, 0], np.sort(NOISE[:3, 0]), atol=1e-3
    )


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1, 1], "one weight for each"),
        ([1, -1, 1], "negative"),
        ([1, np.nan, 1], "NaN"),
    ],
)
def test_bad_weights_are_refused(weights, message):
    with pytest.raises(ValueError, match=message):
        GAFuzzyClustering().fit([[0], [1], [2]], sample_weight=weights)


def test_score_by_hand():
    fit = GAFuzzyClustering(2).fit([[0], [4]])
    # At 1: 0.9**2 * 1 + 0.1**2 * 9. At 2: 0.5**2 * 4, twice.
    assert fit.score([[1], [2], [4]]) == pytest.approx(-(0.9 + 2))
    assert fit.score([[1], [2]], sample_weight=[10, 0.5]) == pytest.approx(-10)
