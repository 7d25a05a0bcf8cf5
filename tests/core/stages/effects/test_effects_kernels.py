"""The kernels and the regression against slow, obvious NumPy and SciPy versions."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from skfuzzyts.core.stages.effects import _dynamics_kernel
from skfuzzyts.core.stages.effects.rules._regression import Ridge, equations
from skfuzzyts.core.stages.effects.rules._sample import running_median
from skfuzzyts.core.stages.effects.rules._terms import (
    Partition,
    Shape,
    fire,
    packed,
    unpacked,
)
from skfuzzyts.core.stages.effects.rules._variables import (
    Family,
    Kind,
    Variable,
    day_keys,
)

A, B, C = (Variable(Kind.DRIVER, number) for number in range(3))
LINE = Partition(A, Shape.LINEAR, (-1.0, 0.5, 2.0, 3.0))
CURVE = Partition(A, Shape.ORDERED, (-1.0, 0.0, 0.5, 2.0), 1)
CIRCLE = Partition(B, Shape.CYCLIC, (2.0, 9.0, 20.0, 26.0))
CRISP = Partition(C, Shape.CRISP, (0.0, 1.0, 3.0), 0)
TERMS = [(LINE,), (CURVE,), (CIRCLE,), (CRISP,), (CURVE, CIRCLE), (LINE, CRISP)]


def memberships(part, values):
    nodes = np.array(part.nodes)
    if part.shape == Shape.LINEAR:
        found = [(np.clip(values, nodes[0], nodes[2]) - nodes[1]) / nodes[3]]
    elif part.shape == Shape.CRISP:
        found = [values == node for node in nodes]
    elif part.shape == Shape.ORDERED:
        found = [np.interp(values, nodes, peak) for peak in np.eye(len(nodes))]
    else:
        found = [np.interp(values, nodes[:-1], peak, period=24) for peak in np.eye(3)]
    return np.nan_to_num([f for n, f in enumerate(found) if n != part.pinned]).T * 1.0


@pytest.fixture
def values():
    rng = np.random.default_rng(0)
    found = {
        A: rng.normal(0, 2, 90),
        B: rng.uniform(0, 24, 90),
        C: rng.integers(5, size=90),
    }
    found[A][:5] = np.nan, -1, 0, 0.5, 2
    return found


def test_rules_fire_as_products_of_memberships(values):
    expected = []
    for term in TERMS:
        parts = [memberships(part, values[part.variable]) for part in term]
        parts.append(np.ones((90, 1)))
        expected.append(np.einsum("ti,tj->tij", *parts[:2]).reshape(90, -1))
    found = fire(packed(TERMS), values.get, 90).toarray()
    np.testing.assert_allclose(found, np.hstack(expected), atol=1e-12)
    assert unpacked(packed(TERMS)) == TERMS


def test_normal_equations(values):
    rng = np.random.default_rng(1)
    strengths = fire(packed(TERMS), values.get, 90)
    target, weights = rng.normal(size=90), rng.integers(3, size=90) * 0.5
    found, dense = equations(strengths, target, weights), strengths.toarray()
    np.testing.assert_allclose(found.gram, dense.T * weights @ dense, atol=1e-12)
    np.testing.assert_allclose(found.moments, dense.T * weights @ target, atol=1e-12)


@pytest.mark.parametrize(("nudge", "stays"), [(-1e-6, True), (1e-6, False)])
def test_pruning_goes_by_the_ratio_of_marginal_likelihoods(values, nudge, stays):
    terms = [(LINE,), (CRISP,)]
    strengths = fire(packed(terms), values.get, 90)
    dense = strengths.toarray()
    target = dense @ [1, 0.5, -1] + np.random.default_rng(2).normal(size=90)
    ridge = Ridge(terms, [2.0, 2.0], {})
    ridge.fit(equations(strengths, target, np.ones(90)), rounds=1)
    with_it, without = (
        multivariate_normal(cov=ridge.variance * (np.eye(90) + x @ x.T / 2)).logpdf(
            target
        )
        for x in (dense, dense[:, :1])
    )
    assert ridge.prune(np.array([-np.inf, with_it - without + nudge]))[1] == stays


def test_features_of_the_past():
    rest = np.random.default_rng(3).normal(size=(2, 60))
    rest[:, [20, 33, 34]] = np.nan
    periods, windows, repeats = (
        np.array([1, 4]),
        np.array([50, 5, 1]),
        np.array([[1, 3]]),
    )
    sums = np.empty((3, 2, 61))
    _dynamics_kernel.running_sums(rest, periods, sums)
    cases = [
        (m, seen, step) for m in (0, 1) for seen in (14, 37, 60) for step in (1, 4, 7)
    ]
    found = np.empty((len(cases), 5))
    _dynamics_kernel.features(
        sums, periods, windows, repeats, *np.array(cases).T.copy(), found
    )
    for row, (model, seen, step) in zip(found, cases, strict=True):
        past, times = rest[model, :seen], np.arange(seen)
        means = [np.nanmean(past[-window:]) for window in windows]
        phases = [
            past[times % 4 == (seen + step - 1) % 4],
            past[:-1][times[:-1] % 4 == (seen - 1) % 4],
        ]
        shapes = [np.nanmean(phase[-3:]) - np.nanmean(past[-12:]) for phase in phases]
        np.testing.assert_allclose(
            row, [*np.diff(means, prepend=0), *shapes], atol=1e-12
        )


def test_running_median():
    values = np.random.default_rng(4).normal(size=200)
    expected = [np.median(values[k : k + 5]) for k in range(196)]
    np.testing.assert_array_equal(running_median(values), expected)


def test_keys_of_a_day():
    # Friday 29 November 2024, read off a wall calendar.
    keys = day_keys(np.array(["2024-11-29"], "M8[D]").astype(np.int64))[:, 0]
    assert keys[Family.DAY_OF_MONTH] == 28
    assert keys[Family.DAYS_TO_MONTH_END] == 1
    assert keys[Family.WORKDAY_OF_MONTH] == 1
    assert divmod(keys[Family.WEEKDAY_OF_MONTH], 7) == (4, 4)
    assert divmod(keys[Family.LAST_WEEKDAY_OF_YEAR], 7) == (10, 4)
