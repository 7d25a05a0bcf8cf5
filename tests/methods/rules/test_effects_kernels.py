"""The kernels and the regression against slow, obvious NumPy and SciPy versions."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.stats import multivariate_normal

from skfuzzyts.methods.rules.design._terms import (
    Partition,
    Shape,
    add_up,
    fire,
    packed,
    read_all,
    unpacked,
)
from skfuzzyts.methods.rules.design._variables import (
    Family,
    Variable,
    VariableKind,
    day_keys,
)
from skfuzzyts.methods.rules.regression._ridge import (
    FOLDS,
    Ridge,
    equations,
    equations_by_fold,
)
from skfuzzyts.methods.rules.residuals import _autoregression_kernel

A, B, C = (Variable(VariableKind.DRIVER, number) for number in range(3))
LINE = Partition(A, Shape.LINEAR, (-1.0, 0.5, 2.0, 3.0))
CURVE = Partition(A, Shape.ORDERED, (-1.0, 0.0, 0.5, 2.0), 1)
CIRCLE = Partition(B, Shape.CYCLIC, (2.0, 9.0, 20.0, 26.0))
CRISP = Partition(C, Shape.CRISP, (0.0, 1.0, 3.0), 0)
FINE = Partition(B, Shape.ORDERED, tuple(np.linspace(1, 23, 41).tolist()), 7)
TERMS = [
    (LINE,),
    (CURVE,),
    (CIRCLE,),
    (CRISP,),
    (FINE,),
    (CURVE, CIRCLE),
    (LINE, CRISP),
]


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


@pytest.mark.parametrize("silent", [slice(0), slice(4), slice(2, 9), slice(None)])
def test_rules_add_up_as_design_times_amounts(values, silent):
    table = packed(TERMS)
    amounts = np.random.default_rng(5).normal(size=(table.size, 3))
    amounts[silent] = 0
    found = add_up(table, read_all(table, values.get, 90), amounts)
    expected = fire(table, values.get, 90).toarray() @ amounts
    np.testing.assert_allclose(found, expected.T, atol=1e-12)


def test_the_posterior_of_many_rules():
    rng = np.random.default_rng(7)
    terms = [(Partition(C, Shape.CRISP, tuple(range(211))),)]
    dense, target = rng.normal(size=(300, 211)), rng.normal(size=300)
    ridge = Ridge(terms, [2.0], {})
    ridge.fit(equations(csr_array(dense), target, np.ones(300)), rounds=1)
    expected = np.linalg.inv(dense.T @ dense + 2 * np.eye(211))
    np.testing.assert_allclose(ridge.covariance(), expected, atol=1e-12)
    spare = 300 - np.trace(dense @ expected @ dense.T)
    errors = target - dense @ expected @ dense.T @ target
    assert ridge.variance == pytest.approx(errors @ errors / spare)


def test_normal_equations(values):
    rng = np.random.default_rng(1)
    design = fire(packed(TERMS), values.get, 90)
    target, weights = rng.normal(size=90), rng.integers(3, size=90) * 0.5
    found, dense = equations(design, target, weights), design.toarray()
    np.testing.assert_allclose(found.gram, dense.T * weights @ dense, atol=1e-12)
    np.testing.assert_allclose(found.moments, dense.T * weights @ target, atol=1e-12)
    folds = np.arange(90) % FOLDS
    whole, parts = equations_by_fold(design, target, weights, folds)
    for mine, expected in zip(whole, found, strict=True):
        np.testing.assert_allclose(mine, expected, atol=1e-12)
    np.testing.assert_allclose(
        parts[2].gram, dense.T * weights * (folds == 2) @ dense, atol=1e-12
    )


@pytest.mark.parametrize(("nudge", "stays"), [(-1e-6, True), (1e-6, False)])
def test_pruning_goes_by_the_ratio_of_marginal_likelihoods(values, nudge, stays):
    terms = [(LINE,), (CRISP,)]
    design = fire(packed(terms), values.get, 90)
    dense = design.toarray()
    target = dense @ [1, 0.5, -1] + np.random.default_rng(2).normal(size=90)
    ridge = Ridge(terms, [2.0, 2.0], {})
    ridge.fit(equations(design, target, np.ones(90)), rounds=1)
    with_it, without = (
        multivariate_normal(cov=ridge.variance * (np.eye(90) + x @ x.T / 2)).logpdf(
            target
        )
        for x in (dense, dense[:, :1])
    )
    assert ridge.prune(np.array([-np.inf, with_it - without + nudge]))[1] == stays


def swings_of(values, known, time):
    """A value less the mean of the last three that are known, and that mean."""
    recent = values[: time + 1][-3:][known[: time + 1][-3:]]
    return values[time] - recent.mean(), recent.mean()


def features_of(settings, limits, rest, fitted, seen, step):
    past, times, known = rest[:seen], np.arange(seen), ~np.isnan(rest)
    means = np.diff([np.nanmean(past[-w:]) for w in settings["windows"]], prepend=0)
    excess = means * np.clip(np.abs(means) / limits - 1, 0, 1)
    phases = [
        past[times % 4 == (seen + step - 1) % 4],
        past[:-1][times[:-1] % 4 == (seen - 1) % 4],
    ]
    shapes = [np.nanmean(phase[-3:]) - np.nanmean(past[-12:]) for phase in phases]
    ahead, peaks = fitted[seen + step - 1], settings["grades"]
    grades = [2 * np.interp(ahead, peaks, peak) for peak in np.eye(len(peaks))]
    change = np.clip(ahead - swings_of(fitted, known, seen - 1)[1], -1.5, 1.5)
    lately = times[-20:][known[:seen][-20:]]
    ours, its = np.array(
        [[swings_of(one, known, time)[0] for time in lately] for one in (fitted, rest)]
    )
    response = ours @ its / (ours @ ours + 0.7)
    return [
        *(means - excess),
        *shapes,
        *grades,
        change,
        change * response,
        excess.sum(),
    ]


@pytest.mark.parametrize("grades", [[0.0], [-1.0, -0.2, 0.1, 0.9]])
def test_features_of_the_past_and_their_forecasts(grades):
    rng = np.random.default_rng(3)
    rest, fitted = rng.normal(size=(2, 60)), rng.normal(size=(2, 67))
    rest[:, [20, 33, 34]] = np.nan
    settings = {
        "periods": np.array([1, 4]),
        "windows": np.array([50, 5, 1]),
        "repeats": np.array([[1, 3]]),
        "grades": np.array(grades),
        "unit": 2.0,
        "most_change": 1.5,
        "least_spread": 0.7,
    }
    limits = np.array([np.inf, 0.2, 0.6])
    sums, responses = np.empty((3, 2, 61)), np.empty((3, 2, 60))
    _autoregression_kernel.running_sums(rest, settings["periods"], sums)
    _autoregression_kernel.responses(rest, fitted, 3, 20, responses)
    features = _autoregression_kernel.Features(
        SimpleNamespace(**settings), limits, sums, responses, fitted
    )
    models, seen = rng.integers(2, size=(3, 7)), np.array([14, 37, 60])
    steps = np.arange(7)
    cases = np.array(np.broadcast_arrays(models, seen[:, None], steps + 1)).reshape(
        3, -1
    )
    expected = np.array(
        [features_of(settings, limits, rest[m], fitted[m], *at) for m, *at in cases.T]
    )
    np.testing.assert_allclose(features.describe(*cases), expected, atol=1e-12)
    coefficients = rng.normal(size=(7, 2, features.size))
    np.testing.assert_allclose(
        features.forecast(models, seen, coefficients),
        (expected.reshape(3, 7, -1) * coefficients[steps, models]).sum(axis=2),
        atol=1e-12,
    )


def test_keys_of_a_day():
    # Friday 29 November 2024, read off a wall calendar.
    keys = day_keys(np.array(["2024-11-29"], "M8[D]").astype(np.int64))[:, 0]
    assert keys[Family.DAY_OF_MONTH] == 28
    assert keys[Family.DAYS_TO_MONTH_END] == 1
    assert keys[Family.WORKDAY_OF_MONTH] == 1
    assert divmod(keys[Family.WEEKDAY_OF_MONTH], 7) == (4, 4)
    assert divmod(keys[Family.LAST_WEEKDAY_OF_YEAR], 7) == (10, 4)
