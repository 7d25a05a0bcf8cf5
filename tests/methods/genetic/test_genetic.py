"""The GA's phases. References: the paper, its formulas in NumPy, and scikit-learn."""

import _thread
import signal
import threading
from itertools import combinations, islice

import numpy as np
import pytest
from alabama import ALABAMA
from scipy.spatial.distance import cdist, pdist
from sklearn.metrics import davies_bouldin_score

from skfuzzyts.core.fuzzy._cmeans import weighted_centres
from skfuzzyts.methods.genetic._cluster_count import count_clusters, prototype_rounds
from skfuzzyts.methods.genetic._genetic import GeneticClustering
from skfuzzyts.methods.genetic._genetic_kernel import Evolution

VALUES = ALABAMA.to_numpy()


def oracle_rounds(points, rounds, r):
    alpha = np.ones((len(points), len(points)))
    for _ in range(rounds):
        pairs, d = pdist(points), cdist(points, points)
        pull = np.where(d <= pairs.mean() * alpha, np.exp(-r * d / pairs.std()), 0)
        alpha = alpha / (1 + alpha * pull)
        points = pull @ points / pull.sum(axis=1, keepdims=True)
    return points


def after(rounds, points, weights, r=16):
    return next(islice(prototype_rounds(points, weights, r), rounds - 1, None))[0]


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


# With r = 1000 the kernel cannot factorise the weights.
@pytest.mark.parametrize(("p", "r"), [(1, 16), (1, 3), (1, 1000), (3, 16)])
def test_weighted_prototypes_equal_the_oracle_on_repeated_points(p, r):
    points, counts = weighted_points(30, p)
    expected = oracle_rounds(np.repeat(points, counts, axis=0), 5, r)
    moved = after(5, points, counts.astype(float), r)
    np.testing.assert_allclose(np.repeat(moved, counts, axis=0), expected, atol=1e-12)


def test_equidistant_points_stay_apart_up_to_the_cap():
    assert count_clusters(np.eye(2), np.ones(2), 8, 16, 0) == 2
    assert count_clusters(np.eye(12), np.ones(12), 8, 16, 0) <= 8


@pytest.mark.parametrize(("n", "p", "k"), [(40, 1, 2), (600, 1, 9), (40, 3, 4)])
def test_every_chromosome_scores_as_in_scikit_learn(n, p, k):
    points, counts = weighted_points(n, p)
    genes, runs = np.empty((20, k * p)), np.empty(k + 1, dtype=np.int64)
    scores, history = np.empty(20), np.empty(60)
    search = Evolution(points, counts.astype(float), k, 1)
    search.evolve(0.85, 0.1, genes, scores, history)
    for chromosome, score in zip(genes, scores, strict=True):
        labels = cdist(points, chromosome.reshape(k, p)).argmin(axis=1)
        if len(set(labels)) < k:  # Only runs are repaired.
            search.cut(chromosome, runs)
            labels = np.repeat(np.arange(k), np.diff(runs))
        assert len(set(labels)) == k
        expected = davies_bouldin_score(
            np.repeat(points, counts, axis=0), np.repeat(labels, counts)
        )
        assert score == pytest.approx(expected, rel=1e-5)
    assert history[-1] == scores.min() < history[0]
    assert np.all(np.diff(history) <= 0)


def split_mix(state):
    """Steele, Lea and Flood's generator, as numbers in [0, 1)."""
    while True:
        z = state = (state + 0x9E3779B97F4A7C15) % 2**64
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        yield ((z ^ z >> 31) >> 11) / 2**53


def oracle_search(x, k, size, generations, trials):
    """Evolve and anneal with no memory and no shortcut; return the history and cuts."""
    draw, n = split_mix(0).__next__, len(x)

    def index(cuts):
        runs = np.split(x, cuts[1:-1])
        means = np.array([run.mean() for run in runs])
        scatter = np.array([np.abs(run - run.mean()).mean() for run in runs])
        apart = np.abs(means[:, None] - means) + np.diag(np.full(k, np.inf))
        return ((scatter[:, None] + scatter) / apart).max(axis=1).mean()

    def cut(genes):
        cuts = [0]
        for c, place in enumerate(np.searchsorted(x, (genes[1:] + genes[:-1]) / 2), 1):
            cuts.append(min(max(place, cuts[-1] + 1), n - k + c))
        return [*cuts, n]

    def spin():
        return np.searchsorted(wheel, draw() * wheel[-1], "right")

    deck, genes = list(range(n)), []
    for _ in range(size):
        for c in range(k):
            other = c + int(draw() * (n - c))
            deck[c], deck[other] = deck[other], deck[c]
        genes.append(np.sort(x[deck[:k]]))
    scores = np.array([index(cut(one)) for one in genes])
    history = [scores.min()]
    for _ in range(generations):
        wheel = np.cumsum(1 / scores)
        for i in range(size):
            a = spin()
            b = spin() if draw() < 0.85 else a
            child = genes[a] + 0.85 * (genes[b] - genes[a])
            child = np.sort([x[int(draw() * n)] if draw() < 0.05 else g for g in child])
            if (score := index(cut(child))) < scores[i]:
                genes[i], scores[i] = child, score
        history.append(scores.min())
    best = cuts = cut(genes[scores.argmin()])
    for step in range(trials):
        dropped, place = 1 + int(draw() * (k - 1)), 1 + int(draw() * (n - 1))
        trial = sorted({*cuts[:dropped], *cuts[dropped + 1 :], place})
        if len(trial) == k + 1:
            if index(trial) < index(cuts) * (1 + 0.3 * draw() * (1 - step / trials)):
                cuts = trial
            best = min(best, cuts, key=index)
    return history, best


@pytest.mark.slow
def test_the_search_takes_the_path_of_one_that_scores_everything():
    x, k = np.sort(np.random.default_rng(0).random(60)), 5
    genes, scores, history = np.empty((12, k)), np.empty(12), np.empty(61)
    search, cuts = Evolution(x[:, None], np.ones(60), k, 0), np.empty(k + 1, np.int64)
    search.evolve(0.85, 0.05, genes, scores, history)
    search.cut(genes[scores.argmin()], cuts)
    search.polish(cuts, 200, 0.3)
    expected_history, expected_cuts = oracle_search(x, k, 12, 60, 200)
    np.testing.assert_allclose(history, expected_history)
    assert cuts.tolist() == expected_cuts


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_search_finds_what_exhaustive_search_finds(seed):
    points = np.sort(np.random.default_rng(seed).normal(size=12))[:, None]
    best = min(
        davies_bouldin_score(points, np.searchsorted(cuts, np.arange(12), "right"))
        for cuts in combinations(range(1, 12), 3)
    )
    assert GeneticClustering(4).cluster(points).idb == pytest.approx(best, rel=1e-5)


# The default, and the paper's epsilon, which stops c-means a little earlier.
@pytest.mark.parametrize(("tol", "slack"), [(1e-6, 0.02), (1e-4, 0.1)])
def test_alabama_meets_the_papers_figures_on_twenty_seeds(tol, slack):
    fits = [
        GeneticClustering(seed=seed, tol=tol).cluster(VALUES[:, None])
        for seed in range(20)
    ]
    errors = [
        np.abs(weighted_centres(VALUES, fit.centres[:, 0]) - VALUES).mean()
        for fit in fits
    ]
    # The paper reports 10 clusters, an index of 0.1534 and an MAE of 94.90.
    assert {len(fit.centres) for fit in fits} == {10}
    assert np.median([fit.idb for fit in fits]) <= 0.1534
    assert max(errors) <= 94.90
    # From an exhaustive search of all 293,930 partitions, and c-means, in plain NumPy.
    best = np.argmin([fit.idb for fit in fits])
    assert fits[best].idb == pytest.approx(0.152136, abs=1e-6)
    assert np.bincount(fits[best].ga_labels).tolist() == [1, 1, 1, 10, 1, 3, 1, 1, 1, 2]
    assert errors[best] == pytest.approx(52.13, abs=slack)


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


@pytest.mark.parametrize("boundaries", [[-5.0], [3.0, 3.0, 99.0], np.arange(20.0)])
def test_a_warm_start_from_unsuitable_boundaries_still_finds_plain_groups(boundaries):
    data = np.add.outer([0.0, 10, 20], [0, 0.1, 0.3]).reshape(-1, 1)
    found = GeneticClustering(3).cluster(data, boundaries=np.array(boundaries))
    assert found.ga_labels.tolist() == [0, 0, 0, 1, 1, 1, 2, 2, 2]
    np.testing.assert_allclose(found.boundaries, [10, 20], atol=1e-4)


def test_a_warm_start_keeps_what_a_long_search_found():
    data = np.random.default_rng(0).normal(size=(300, 1))
    cold, hasty = GeneticClustering(8).cluster(data), GeneticClustering(8, 2, 1, seed=1)
    assert hasty.cluster(data, boundaries=cold.boundaries).idb <= cold.idb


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
