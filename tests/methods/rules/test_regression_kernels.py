"""The kernels that fit the rules, against plain NumPy."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import block_diag
from scipy.signal import lfilter

from skfuzzyts.methods.rules import _smoothing_kernel
from skfuzzyts.methods.rules.design import _drivers_kernel
from skfuzzyts.methods.rules.design._terms import Partition, Shape, fire, flag, packed
from skfuzzyts.methods.rules.design._variables import Variable, VariableKind
from skfuzzyts.methods.rules.regression._ridge import Ridge, equations, solve
from skfuzzyts.methods.rules.residuals._median_regression_kernel import regress


@pytest.mark.parametrize(("size", "band"), [(1, 0), (2, 0), (9, 9), (9, 4), (130, 50)])
def test_systems_with_a_tridiagonal_corner(size, band):
    rng = np.random.default_rng(size + band)
    matrix = rng.normal(size=(size, size))
    matrix[:band, :band] = np.tril(np.triu(matrix[:band, :band], -1), 1)
    matrix += matrix.T + 2 * (size + 3) * np.eye(size)
    right = rng.normal(size=(size, 3))
    expected = np.linalg.solve(matrix, right)
    assert_allclose(solve(matrix.copy(), right), expected, atol=1e-13)
    assert_allclose(solve(matrix.copy(), right[:, 1]), expected[:, 1], atol=1e-13)


def test_a_singular_system_is_solved_and_a_broken_one_refused():
    assert solve(np.ones((4, 4)), np.ones(4)).sum() == pytest.approx(1)
    with pytest.raises(np.linalg.LinAlgError, match="not finite"):
        solve(np.full((4, 4), np.nan), np.ones(4))


def test_penalties_follow_fellner_and_schall():
    rng, times = np.random.default_rng(0), np.arange(400.0)
    a, b, c = (Variable(VariableKind.DRIVER, number) for number in range(3))
    values = {a: times, b: rng.integers(45, size=400), c: rng.normal(size=400)}
    terms = [
        (Partition(a, Shape.ORDERED, tuple(np.linspace(0, 399, 20))),),
        (Partition(b, Shape.CRISP, tuple(range(45))),),
        (flag(c),),
    ]
    design = fire(packed(terms), values.get, 400)
    target = np.sin(times / 40) + values[b] % 3 + values[c] + rng.normal(size=400)
    ridge = Ridge(terms, [3.0, 2.0, 1.0], {terms[2]: (0.5, 0.1)})
    ridge.fit(equations(design, target, np.ones(400)), rounds=3, overlap=1.5)

    dense, steps = design.toarray(), np.diff(np.eye(20), axis=0)
    forms = [steps.T @ steps + 0.05 * np.eye(20), np.eye(45), np.eye(1)]
    spans, penalties = [slice(0, 20), slice(20, 65), slice(65, 66)], [3.0, 2.0, 1.0]
    for _ in range(3):
        prior = block_diag(
            *(p * form for p, form in zip(penalties, forms, strict=True))
        )
        covariance = np.linalg.inv(dense.T @ dense + prior)
        effects = covariance @ (dense.T @ target + 0.5 * prior[:, -1])
        shares = np.diag(covariance @ dense.T @ dense)
        variance = 1.5 * np.sum((target - dense @ effects) ** 2) / (400 - shares.sum())
        used, penalties = (
            penalties,
            [
                variance * shares[span].sum() / (effects[span] @ form @ effects[span])
                for span, form in zip(spans, forms, strict=True)
            ],
        )
        penalties[2] = variance / 0.1
    assert_allclose(ridge.penalties, used)
    assert_allclose(ridge.effects, effects, atol=1e-10)
    assert_allclose(ridge.covariance(), covariance, atol=1e-10)
    assert ridge.variance == pytest.approx(variance)


def test_of_two_terms_that_say_the_same_one_stays():
    rng = np.random.default_rng(0)
    variables = [Variable(VariableKind.DRIVER, number) for number in range(3)]
    on, other = rng.integers(2, size=(2, 200)).astype(float)
    values = dict(zip(variables, [on, on, other], strict=True))
    terms = [(flag(variable),) for variable in variables]
    target = 3 * on + rng.normal(size=200)
    ridge = Ridge(terms, [0.1] * 3, {})
    ridge.fit(equations(fire(packed(terms), values.get, 200), target, np.ones(200)), 1)
    kept = ridge.prune(np.full(3, 3.0))
    assert kept[:2].sum() == 1
    assert not kept[2]
    assert_allclose(ridge.effects, kept * (on @ target) / (on @ on + 0.1), atol=1e-9)


def test_median_regression():
    rng = np.random.default_rng(0)
    rows, usable = rng.standard_t(3, (2, 4, 30, 6)), rng.random((2, 4, 30)) < 0.9
    overlaps, softness = np.array([1.0, 3.0]), np.array([3.0, 0.4])
    found = regress(rows, usable.view(np.uint8), overlaps, softness, (0.2, 0.9), 0.01)
    for table, counts, overlap, its in zip(rows, usable, overlaps, found, strict=True):
        x, y, folds = table[..., :5], table[..., 5], np.arange(4)[:, None]
        errors = y
        for share in softness:
            usual = np.abs(errors[counts]).sum() / (counts.sum() + 1)
            weights = counts / np.maximum(np.abs(errors), share * usual)
            spreads = np.clip(np.abs(x).mean(axis=(0, 1)) / usual, 0.2, 0.9)
            penalty = usual * overlap / spreads**2
            penalty += 0.01 * np.einsum("fe,fei->i", weights, x**2)
            expected = [
                np.linalg.solve(
                    np.einsum("fe,fei,fej->ij", kept, x, x) + np.diag(penalty),
                    np.einsum("fe,fei,fe->i", kept, x, y),
                )
                for kept in (weights * (folds != fold) for fold in range(5))
            ]
            errors = y - x @ expected[-1]
        assert_allclose(its, expected, atol=1e-8)


@pytest.mark.parametrize("centred", [False, True])
def test_one_step_errors(centred):
    series = np.random.default_rng(0).normal(size=(3, 120)).cumsum(axis=1)
    smoothings = np.array([1.0, 0.6, 0.01])
    found = _smoothing_kernel.one_step_errors(series, smoothings, centred)
    for its, smoothing in zip(found, smoothings, strict=True):
        errors = lfilter([1.0], [1.0, smoothing - 1], np.diff(series))
        start = (1 - smoothing) ** np.arange(119) * (smoothing < 1)
        errors -= np.outer(errors @ start, start / (1 + start @ start))
        assert_allclose(
            its, errors - centred * errors.mean(axis=1)[:, None], atol=1e-12
        )


@pytest.mark.parametrize("carried", [0, 2])
@pytest.mark.parametrize(("shift", "window"), [(0, 1), (3, 1), (1, 4)])
def test_lags_and_means_of_a_driver(carried, shift, window):
    rng = np.random.default_rng(0)
    column = rng.choice([0, np.nan, np.nan, 1, 2, 4, 50], 200)
    known = pd.Series(column).replace(0, np.nan)
    known = known.ffill(limit=carried) if carried else known
    prepared = _drivers_kernel.prepare(column, True, carried, 1.5, 9, 3)
    assert_array_equal(prepared[0], known)
    bounded = known.clip(1.5, 9)
    expected = bounded.rolling(window, min_periods=1).mean().shift(shift)
    expected = (expected.fillna(bounded) if carried else expected).fillna(3)
    found = _drivers_kernel.lagged(prepared, 8, shift, window, carried > 0, 3)
    assert_allclose(found, expected[8:])
