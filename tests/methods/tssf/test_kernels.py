"""TSSF's kernels against slow, obvious NumPy."""

import numpy as np
import pandas as pd
import pytest

from skfuzzyts.core._batch import Batch
from skfuzzyts.core._method import Fit, Origins
from skfuzzyts.core.fuzzy._ftransform import Groups
from skfuzzyts.methods.tssf._calendar import Calendar
from skfuzzyts.methods.tssf._search import level_weights
from skfuzzyts.methods.tssf._tssf import TSSF
from skfuzzyts.methods.tssf._validation_kernel import validate
from skfuzzyts.methods.tssf._walk_kernel import Slope, Walk

DAILY = Calendar((7.0, 365.25), 86_400.0, lambda ticks: ticks.view("M8[D]"))


def basis(x, nodes):
    distance = np.abs(np.subtract.outer(x, nodes)) / (nodes[1] - nodes[0])
    return np.where(distance < 1 - 1e-9, 0.5 * (1 + np.cos(np.pi * distance)), 0)


def transform(x, y, at, nodes):
    weights = basis(x, nodes)
    held = weights.any(axis=0)
    components = np.interp(
        nodes, nodes[held], y @ weights[:, held] / weights.sum(0)[held]
    )
    return basis(np.clip(at, nodes[0], nodes[-1]), nodes) @ components


def noisy(length, seed=0):
    rng = np.random.default_rng(seed)
    t = np.arange(length)
    y = 20 + 0.01 * t + 5 * np.sin(2 * np.pi * t / 365.25) + rng.normal(size=length)
    y[rng.choice(np.arange(3, length - 1), length // 10)] = np.nan
    return y


def monthly_curve(y, seen, at, axis, sets, kind):
    """Refit to the first `seen` days from 1970-01-01, on the whole series' spacing."""
    dates = pd.date_range("1970-01-01", periods=max(len(y), at.max() + 1))
    t = np.flatnonzero(~np.isnan(y[:seen]))
    month = dates.month.to_numpy()
    columns = (
        np.eye(12)[month[t] - 1] if kind == Slope.WITHIN_SEASONS else np.ones(len(t))
    )
    slope = np.linalg.lstsq(np.column_stack([t, columns]), y[t])[0][0] * (
        kind != Slope.FLAT
    )
    curve = slope * at
    for m in range(1, 13):
        x = dates.day.to_numpy() if axis == "phase" else np.cumsum(month == m)
        own, wanted = t[month[t] == m], month[at] == m
        whole = x[: len(y)][(month[: len(y)] == m) & ~np.isnan(y)]
        nodes = np.linspace(whole.min(), whole.max(), max(sets, 2))
        rest = y[own] - slope * own
        if sets == 1:
            curve[wanted] += rest.mean()
        elif axis == "phase":
            curve[wanted] += transform(x[own], rest, x[at[wanted]], nodes)
        else:
            nodes += x[own[-1]] - nodes[-1]
            curve[wanted] += transform(x[own], rest, nodes[-1], nodes)
    return curve, slope


@pytest.mark.parametrize(
    ("axis", "sets"), [("phase", 1), ("phase", 4), ("phase", 27), ("time", 5)]
)
@pytest.mark.parametrize("degree", [0, 1])
def test_replay_is_a_refit_at_each_origin(axis, sets, degree):
    y = noisy(1200)
    batch, seen = Batch.of(y), np.flatnonzero(~np.isnan(y))[[350, 600, -1]] + 1
    method = TSSF(DAILY, "month", degree, axis, n_sets=sets, persistence=0)
    found = method.replay(Fit(method.fit(batch), batch), Origins(0 * seen, seen), 400)
    expected = [
        monthly_curve(y, s, s + np.arange(400), axis, sets, Slope(degree))[0]
        for s in seen
    ]
    np.testing.assert_allclose(found, expected, rtol=1e-11)


@pytest.mark.parametrize("degree", ["auto", 1, 5])
def test_replay_reads_nothing_after_its_origin(degree):
    y = noisy(900)
    method = TSSF(DAILY, "month", degree)
    state = method.fit(Batch.of(y))
    origin = Origins(np.array([0]), np.flatnonzero(~np.isnan(y))[[600]] + 1)
    changed = y + 50 * (np.arange(900) >= origin.seen[0])
    before, after = (
        method.replay(Fit(state, Batch.of(v)), origin, 30) for v in (y, changed)
    )
    assert np.isfinite(before).all()
    np.testing.assert_array_equal(before, after)


@pytest.mark.parametrize(
    ("axis", "sets"), [("phase", 1), ("phase", 4), ("phase", 27), ("time", 5)]
)
def test_a_forecast_extends_the_curve_of_the_whole_series(axis, sets):
    y = noisy(1200)
    batch, method = (
        Batch.of(y),
        TSSF(DAILY, "month", 1, axis, n_sets=sets, persistence=0),
    )
    fit = Fit(method.fit(batch), batch)
    expected, _ = monthly_curve(y, 1200, np.arange(1200, 1600), axis, sets, Slope(1))
    np.testing.assert_allclose(
        method.forecast(fit, batch, Origins.at_end(batch), 400)[0], expected, rtol=1e-11
    )


@pytest.mark.parametrize(
    ("axis", "sets", "later_sets"), [("phase", 4, 4), ("time", 3, 5)]
)
def test_replay_on_a_later_history_is_a_refit_to_it(axis, sets, later_sets):
    # The later history is twice as long, so the time axis has twice the gaps between nodes.
    y, start = noisy(3000), 1461  # Four years on, the dates fall as from tick 0.
    y[[729, start]] = 20
    method = TSSF(DAILY, "month", 1, axis, n_sets=sets, persistence=0)
    later = y[start : start + 1460]
    live = Batch.from_lengths(later, np.array([1460]), np.array([start]))
    seen = np.flatnonzero(~np.isnan(later))[[900]] + 1
    fit = Fit(method.fit(Batch.of(y[:730])), live)
    expected, _ = monthly_curve(
        later, seen[0], seen + np.arange(400), axis, later_sets, Slope(1)
    )
    np.testing.assert_allclose(
        method.replay(fit, Origins(0 * seen, seen), 400)[0], expected, rtol=1e-11
    )


@pytest.mark.parametrize("axis", ["phase", "time"])
def test_replay_meets_seasons_that_training_lacked_or_that_have_one_value(axis):
    months = pd.date_range("1970-01-01", periods=731).month.to_numpy()
    y = 3.0 * months
    method = TSSF(DAILY, "month", 0, axis, n_sets=3, persistence=0)
    state = method.fit(Batch.of(np.where(months == 6, np.nan, y)))
    y[np.flatnonzero(months == 3)[1:]] = np.nan
    found = method.replay(
        Fit(state, Batch.of(y)), Origins(*np.array([[0], [365]])), 365
    )
    np.testing.assert_allclose(found[0], 3.0 * months[365:730])


@pytest.mark.parametrize(("axis", "sets"), [("phase", 3), ("time", 4)])
def test_validation_errors(axis, sets):
    y = noisy(800, seed=1)
    batch, times = Batch.of(y), np.flatnonzero(~np.isnan(y))
    first, longest, n_leads = len(times) - 12, 9, 3
    kinds, shares = np.array([2, 1, 0]), np.array([0.5, 1, 1])
    widths, persistence = np.array([1, 3, 7]), np.array([1, 0.9, 0.5, 0])
    walk = Walk(batch, *DAILY.table("month", batch.first, 0, batch.lengths), sets)
    found = validate(
        walk,
        np.array([[first, 12, longest, n_leads]]),
        np.array([[axis == "time", sets, 1.0]]),
        kinds,
        shares,
        level_weights(widths),
        persistence ** np.arange(longest + 1)[:, None],
        np.empty((1, 1, 12), np.int64),
        np.empty((1, 3)),
    )

    expected = np.zeros((3, 3, 4))
    for i, rank in enumerate(range(first, len(times))):
        origin = times[rank - 1]
        fractions = (np.arange(n_leads) + i * (5**0.5 - 1) / 2 % 1) / n_leads
        ranks = rank + (longest * fractions**2).astype(int)
        leads = times[ranks[ranks < len(times)]] - origin
        for k in range(3):
            curve, slope = monthly_curve(
                y, origin + 1, np.arange(800), axis, sets, kinds[k]
            )
            rest = y - curve
            errors = rest[origin + leads] + (1 - shares[k]) * slope * leads
            for w, width in enumerate(widths):
                recent = np.ma.masked_invalid(rest[origin - np.arange(width)])
                level = np.ma.average(
                    recent, weights=1 + np.cos(np.pi * np.arange(width) / width)
                )
                carried = level * persistence[:, None] ** np.minimum(leads, longest)
                expected[k, w] += np.abs(errors - carried).sum(axis=1)
    np.testing.assert_allclose(found[0, 0], expected, rtol=1e-9)


@pytest.mark.parametrize("allowed", [1e9, 40.0, 15.0, 0.0])
def test_refinement_stops_at_the_first_size_that_fits(allowed):
    y = noisy(60)
    x = np.flatnonzero(~np.isnan(y))
    errors = {
        n: np.abs(y[x] - transform(x, y[x], x, np.linspace(0, 59, n))).sum()
        for n in range(3, 60)
    }
    expected = next((n for n, error in errors.items() if error <= allowed), 60)
    groups = Groups(np.ones_like(x), x, y[x], np.array([0, 59]))
    assert groups.refine(np.full(2, allowed), 1000).tolist() == [0, expected]
    assert groups.refine(np.full(2, allowed), 5).tolist() == [0, min(expected, 5)]


def test_calendar_words_agree_with_pandas():
    times = pd.date_range("1967-12-20", "1977-01-10", freq="5h")
    calendar = Calendar((), 5 * 3600.0, lambda ticks: times.to_numpy()[ticks])
    expected = {
        "month": times.month - 1,
        "quarter": times.quarter - 1,
        "week": times.isocalendar().week - 1,
        "dayofweek": times.dayofweek,
        "hour": times.hour,
    }
    for word, seasons in expected.items():
        table = calendar.table(word, np.array([0]), 0, np.array([len(times)]))
        np.testing.assert_array_equal(table.seasons, seasons)
        assert table.phases.max() < calendar.n_phases(word)
        if word == "month":
            np.testing.assert_array_equal(
                table.phases, (24 * (times.day - 1) + times.hour) // 5
            )
