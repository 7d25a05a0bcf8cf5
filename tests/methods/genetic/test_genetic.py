import _thread
import signal
import threading
from itertools import combinations, islice

import numpy as np
import pytest
from alabama import ALABAMA
from scipy.spatial.distance import cdist, pdist
from sklearn.metrics import davies_bouldin_score

from skfuzzyts.core.fuzzy._cmeans import cmeans, memberships, weighted_centres
from skfuzzyts.methods.genetic._cluster_count import count_clusters, prototype_rounds
from skfuzzyts.methods.genetic._genetic import GeneticClustering
from skfuzzyts.methods.genetic._genetic_kernel import Search

VALUES = ALABAMA.to_numpy()


def oracle_rounds(points, rounds):
    alpha = np.ones((len(points), len(points)))
    for _ in range(rounds):
        pairs, d = pdist(points), cdist(points, points)
        pull = np.where(d <= pairs.mean() * alpha, np.exp(-16 * d / pairs.std()), 0)
        alpha = alpha / (1 + alpha * pull)
        points = pull @ points / pull.sum(axis=1, keepdims=True)
    return points


def oracle_memberships(points, centres):
    d = cdist(points, centres)
    return 1 / ((d[:, :, None] / d[:, None, :]) ** 2).sum(axis=2)


def after(rounds, points, weights):
    return next(islice(prototype_rounds(points, weights, 16), rounds - 1, None))[0]


def weighted_points(n, p, seed=0):
    rng = np.random.default_rng(seed)
    points = np.unique(rng.random((n, p)) ** 6, axis=0)
    return points, rng.integers(1, 4, n)


def test_prototypes_give_table_3_of_the_paper():
    # fmt: off
    published = [6.76, 7.09, 7.09, 7.62, 7.97, 7.97, 7.97, 8.18, 8.71, 8.71, 8.51,
                 7.97, 7.97, 7.97, 7.97, 8.18, 8.71, 9.39, 9.82, 9.96, 9.96, 9.82]
    # fmt: on
    moved = after(6, 10 * VALUES[:, None] / VALUES.max(), np.ones(22))
    np.testing.assert_allclose(moved[:, 0], published, atol=0.025)


@pytest.mark.parametrize("p", [1, 3])
def test_weighted_prototypes_equal_the_oracle_on_repeated_points(p):
    points, counts = weighted_points(30, p)
    expected = oracle_rounds(np.repeat(points, counts, axis=0), 5)
    moved = after(5, points, counts.astype(float))
    np.testing.assert_allclose(np.repeat(moved, counts, axis=0), expected, atol=1e-12)


def test_equidistant_points_stay_apart_up_to_the_cap():
    assert count_clusters(np.eye(2), np.ones(2), 8) == 2
    assert count_clusters(np.eye(12), np.ones(12), 8) <= 8


@pytest.mark.parametrize(("n", "p", "k"), [(40, 1, 2), (600, 1, 9), (40, 3, 4)])
def test_every_chromosome_scores_as_in_scikit_learn(n, p, k):
    points, counts = weighted_points(n, p)
    genes, cuts = np.empty((20, k * p)), np.zeros((20, k + 1), dtype=np.int64)
    scores, history = np.empty(20), np.empty(8)
    Search(points, counts.astype(float), k, 1).evolve(
        0.85, 0.1, genes, cuts, scores, history
    )
    for chromosome, runs, score in zip(genes, cuts, scores, strict=True):
        labels = cdist(points, chromosome.reshape(k, p)).argmin(axis=1)
        if len(set(labels)) < k:  # Only runs are repaired.
            labels = np.repeat(np.arange(k), np.diff(runs))
        assert len(set(labels)) == k
        expected = davies_bouldin_score(
            np.repeat(points, counts, axis=0), np.repeat(labels, counts)
        )
        assert score == pytest.approx(expected, rel=1e-5)
    assert history[-1] == scores.min() < history[0]
    assert np.all(np.diff(history) <= 0)


@pytest.mark.parametrize("seed", range(3))
def test_the_search_finds_what_exhaustive_search_finds(seed):
    points = np.sort(np.random.default_rng(seed).normal(size=12))[:, None]
    best = min(
        davies_bouldin_score(points, np.searchsorted(cuts, np.arange(12), "right"))
        for cuts in combinations(range(1, 12), 3)
    )
    assert GeneticClustering(4).cluster(points).idb == pytest.approx(best, rel=1e-5)


def test_cmeans_equals_the_oracle():
    points, counts = weighted_points(50, 2)
    repeated, centres = np.repeat(points, counts, axis=0), points[[3, 30, 45]] + 0.01
    found = cmeans(points, counts.astype(float), centres, iterations=4)
    for _ in range(4):
        squares = oracle_memberships(repeated, centres) ** 2
        centres = squares.T @ repeated / squares.sum(axis=0)[:, None]
    np.testing.assert_allclose(found, centres)
    np.testing.assert_allclose(
        memberships(points, centres), oracle_memberships(points, centres)
    )


def test_interpolation_by_hand():
    # At 1 the memberships are 1 : 1/9, and a value on a centre stays there.
    found = weighted_centres(np.array([0.0, 1, 2, 4]), np.array([0.0, 4]))
    np.testing.assert_allclose(found, [0, 0.4, 2, 4], rtol=1e-15)


def test_alabama_meets_the_papers_figures_on_twenty_seeds():
    fits = [GeneticClustering(seed=seed).cluster(VALUES[:, None]) for seed in range(20)]
    errors = [
        np.abs(weighted_centres(VALUES, fit.centres[:, 0]) - VALUES).mean()
        for fit in fits
    ]
    assert {len(fit.centres) for fit in fits} == {10}
    assert np.median([fit.idb for fit in fits]) <= 0.1534
    assert max(errors) <= 94.90
    # The optimum of all 293,930 partitions.
    best = np.argmin([fit.idb for fit in fits])
    assert fits[best].idb == pytest.approx(0.152136, abs=1e-6)
    assert np.bincount(fits[best].ga_labels).tolist() == [1, 1, 1, 10, 1, 3, 1, 1, 1, 2]
    assert errors[best] == pytest.approx(52.13, abs=0.02)


@pytest.mark.parametrize(
    ("a", "b"), [(1e-9, 0), (1e-9, 1e-7), (0.3, 1e6), (1e12, -3e13)]
)
@pytest.mark.parametrize("kind", ["line", "counts", "long", "plane"])
def test_scale_and_shift_leave_the_search_on_its_path(kind, a, b):
    rng = np.random.default_rng(0)
    data = {
        "line": np.arange(65.0)[:, None],
        "counts": rng.poisson(20, (200, 1)).astype(float),
        "long": rng.normal(size=(3000, 1)),
        "plane": rng.integers(0, 9, (60, 2)).astype(float),
    }[kind]
    genetic = GeneticClustering(n_generations=20)
    plain, moved = genetic.cluster(data), genetic.cluster(a * data + b)
    np.testing.assert_array_equal(moved.ga_labels, plain.ga_labels)
    np.testing.assert_allclose((moved.centres - b) / a, plain.centres, atol=1e-6)


def test_an_outlier_does_not_cost_the_clusters_asked_for():
    data = np.append(np.arange(20.0), 1e9)[:, None]
    assert len(GeneticClustering(5).cluster(data).centres) == 5


def test_rounding_noise_is_one_cluster():
    assert (
        len(GeneticClustering(2).cluster(np.array([[0.3], [0.1 + 0.2]])).centres) == 1
    )


@pytest.fixture
def listening():
    # A shell's background job ignores SIGINT, and the search would go on.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("listening")
@pytest.mark.parametrize("p", [1, 2])
def test_ctrl_c_ends_a_search_that_would_run_for_hours(p):
    genetic = GeneticClustering(10, population_size=10_000, n_generations=1_000_000)
    timer = threading.Timer(0.2, _thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt):
        timer.start()  # It can only fire if the search has dropped the GIL.
        genetic.cluster(np.random.default_rng(0).random((200, p)))
