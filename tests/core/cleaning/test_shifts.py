"""Lasting steps. Expected values are those generated, or plain NumPy's."""

import numpy as np
import pandas as pd
import pytest
from batches import learnt
from numpy.testing import assert_allclose

from skfuzzyts import AutoFuzzyForecaster, GlobalFuzzyForecaster
from skfuzzyts.core._batch import Batch
from skfuzzyts.core._context import Context
from skfuzzyts.core.cleaning._breaks import Bar, Levels
from skfuzzyts.core.cleaning._shifts import Shifts

DAYS = pd.date_range("2023-01-01", periods=500)
MONTHS = pd.date_range("2019-01-01", periods=72, freq="MS")
YEAR = np.resize([0.8, 0.8, 0.9, 1, 1.05, 1.1, 1.2, 1.15, 1, 0.9, 0.9, 1.2], 72)
WEEK = np.resize([0.7, 1, 0.95, 0.95, 1, 1.15, 1.3], 500)
T, M = np.arange(500), np.arange(72)


def noisy(truth, share, seed=0):
    return truth * np.random.default_rng(seed).normal(1, share, len(truth))


def shifts(forecaster):
    return forecaster.get_fitted_params()["shifts"]


def share_with_steps(rows, cycles=()):
    batch, stage = Batch.of(*rows), Shifts(cycles, None, Context())
    changed = learnt(stage, batch).take_out(batch).values != batch.values
    return changed.reshape(len(rows), -1).any(axis=1).mean()


@pytest.mark.parametrize("length", [14, 40])
def test_levels_against_pandas(length):
    y = np.random.default_rng(0).lognormal(size=length)
    y[[9, 12]] = np.nan, 0
    found = Levels.of(Batch.of(y), np.array([5.0]), np.array([0.3]), skips_zeros=True)

    def middle(changes):
        ordered = np.sort(changes.dropna())
        return ordered[1:-1].mean() if len(ordered) > 2 else min(ordered, key=abs)

    logs, phases = pd.Series(np.log(y + 0.3)), np.arange(length) % 5
    typical = logs.diff().groupby(phases).agg(middle)
    season = (typical - typical.mean()).cumsum().to_numpy()[phases][y > 0]
    rough = logs[y > 0] - season + season.mean()
    smooth = rough.rolling(3, center=True).median().bfill().ffill()
    assert_allclose(found.rough.series(0), rough)
    assert_allclose(found.smooth[: length - 2], smooth)
    assert found.times[: length - 2].tolist() == rough.index.tolist()


def scanned(y, width, flank, margin, few):
    """The contrasts that stand out, by place."""
    contrasts = {}
    for t in (
        range(2, len(y) - width - 1) if flank else range(width, len(y) - width + 1)
    ):
        sides = [y[max(t - flank, 0) : t], y[t + width : t + width + flank]]
        sides = sides if flank else [y[t - width : t]]
        contrasts[t] = y[t : t + width].mean() - np.mean([*map(np.mean, sides)])
    others, top, found = pd.Series(contrasts), {}, {}
    for _ in range(3):
        place = (others - others.mean()).abs().idxmax()
        top[place] = others[place]
        others = others[
            abs(others.index - place) >= width + flank + bool(flank) * width // 2
        ]
        sizes = pd.Series(top) - others.mean()
        ordinary = (others - others.mean()).abs().max()
        if sizes.abs().min() > margin * (1 + few * width / len(others)) * ordinary:
            found = sizes.to_dict()
    return found


@pytest.mark.parametrize(("width", "flank"), [(3, 0), (6, 0), (4, 2)])
def test_the_scan_against_pandas(width, flank):
    rng = np.random.default_rng(0)
    rows = (rng.standard_t(1.2, (30, 90)) + 0.5).cumsum(axis=1)
    levels = Levels.of(Batch.of(*rows), np.zeros(30), np.full(30, np.nan))
    scans = levels.candidates([(width, flank)], Bar(1.5, 2.0, 0.0, 12))
    found = {row: {one.place: one.size for one in its} for row, _, its in scans}
    for row, y in enumerate(levels.smooth.reshape(30, 90)):
        assert found.get(row, {}) == pytest.approx(scanned(y, width, flank, 1.5, 2.0))
    assert 5 < len(found) < 30


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("truth", "noise", "horizon", "step"),
    [
        (pd.Series(300 + 2.0 * T - 450 * (T >= 260), DAYS)[:390], 0.005, 90, 260),
        (pd.Series(np.where(M < 40, 12000, 1000) * YEAR, MONTHS), 0.02, 12, 40),
        (pd.Series(np.where(M < 42, 1000, 2500) * YEAR, MONTHS)[:60], 0.02, 12, 42),
        (pd.Series(np.resize([3, 4, 3, 2], 21) + 100.0 * (T[:21] >= 8)), 0.002, 8, 8),
        (
            pd.Series(np.where(T < 430, 90, 30) * WEEK * (T % 7 > 0), DAYS),
            0.03,
            28,
            430,
        ),
    ],
    ids=["clean-up", "dozens", "new customer", "short", "closed on Sundays"],
)
def test_a_step_enters_neither_trend_nor_season_nor_interval(
    truth, noise, horizon, step, seed
):
    y = noisy(truth, noise, seed).iloc[:-horizon]
    forecaster = AutoFuzzyForecaster().fit(y, fh=range(1, horizon + 1))
    assert list(shifts(forecaster)) == [truth.index[step]]
    assert_allclose(forecaster.predict(), truth.iloc[-horizon:], rtol=0.06, atol=1.1)
    assert (
        np.diff(forecaster.predict_interval()).mean()
        < 0.15 * truth.iloc[-horizon:].mean()
    )


def test_two_steps_are_listed_with_their_sizes():
    y = noisy(
        pd.Series(np.select([T < 100, T < 300], [100, 250], 600) * WEEK, DAYS), 0.02
    )
    mean = WEEK[:7].mean()
    expected = {DAYS[100]: 150 * mean, DAYS[300]: 350 * mean}
    forecaster = AutoFuzzyForecaster().fit(y)
    assert shifts(forecaster) == pytest.approx(expected, rel=0.08)
    # In sample, a prediction has the footing of its own origin.
    past = DAYS[[50, 200, 400]]
    assert_allclose(forecaster.predict(past), y[past], rtol=0.1)
    assert shifts(AutoFuzzyForecaster(outliers=False).fit(y)) == {}


@pytest.mark.parametrize("kind", [AutoFuzzyForecaster, GlobalFuzzyForecaster])
@pytest.mark.parametrize("fitted_on", [420, 451, 453])
@pytest.mark.parametrize("factor", [0.3, 2.5])
def test_a_clear_step_is_followed_within_three_values(kind, fitted_on, factor):
    truth = pd.Series(100 * WEEK * np.where(T < 450, 1, factor), DAYS)
    y = noisy(truth, 0.03)
    forecaster = kind().fit(y[:fitted_on], fh=range(1, 15))
    forecaster.update(y[419:453], update_params=False)
    assert list(shifts(forecaster)) == [DAYS[450]]
    assert_allclose(forecaster.predict(), truth[453:467], rtol=0.08)
    # The noise alone needs 0.1.
    assert 0.07 < np.diff(forecaster.predict_interval()).mean() / (100 * factor) < 0.17
    season = forecaster.predict_components()["season 7"]
    assert np.ptp(season) == pytest.approx(60 * factor, rel=0.15)


@pytest.mark.parametrize("since", [4, 60])
def test_a_step_that_a_driver_explains_is_left_to_it(since):
    price = pd.DataFrame(
        {"price": np.where(T[:210] < 200 - since, 10.0, 8.0)}, DAYS[:210]
    )
    y = noisy(pd.Series(WEEK[:210] * (600 - 50 * price["price"])), 0.03)[:200]
    assert list(shifts(AutoFuzzyForecaster().fit(y))) == [DAYS[200 - since]]
    assert shifts(AutoFuzzyForecaster().fit(y, price)) == {}
    useless = price.assign(price=T[:210], weather=noisy(np.ones(210), 1, 5))
    assert list(shifts(AutoFuzzyForecaster().fit(y, useless))) == [DAYS[200 - since]]


def test_an_event_that_is_still_on_is_no_step():
    y = noisy(pd.Series(100 * WEEK * np.where(T < 195, 1, 3), DAYS), 0.03)[:200]
    assert list(shifts(AutoFuzzyForecaster().fit(y))) == [DAYS[195]]
    assert shifts(AutoFuzzyForecaster(holidays={"fair": DAYS[195:205]}).fit(y)) == {}


@pytest.mark.parametrize("length", [20, 30, 120])
def test_ordinary_series_have_no_steps(length):
    rng, t = np.random.default_rng(0), np.arange(length)
    noise, starts = rng.normal(size=(200, length)), rng.integers(12, size=(200, 1))
    ordinary = {
        "walk": 100 + noise.cumsum(axis=1),
        "growth": np.exp(3 * t / length + 0.03 * noise),
        "high season": 100 + 3 * noise + 100 * ((t + starts) % 12 < 4),
        "recovery": 100 + noise - 60 * np.interp(t - length, [-13, -12, -3], [0, 1, 0]),
        "counts": rng.poisson(0.7, noise.shape),
        "total": rng.poisson(0.05, noise.shape).cumsum(axis=1) + 5,
    }
    shares = {name: share_with_steps(rows, (12.0,)) for name, rows in ordinary.items()}
    assert max(shares.values()) <= 0.03, shares


def test_a_total_that_starts_again_each_year_has_no_steps():
    rows = 50 + np.arange(1000) % 365 + np.random.default_rng(0).normal(size=(5, 1000))
    assert share_with_steps(rows, (7.0, 365.25)) == 0


@pytest.mark.parametrize(
    ("truth", "noise", "steps"),
    [
        (100 + 3.0 * T - 200 * (T >= 100) - 250 * (T >= 220), 0.005, [100, 220]),
        (100 * WEEK * np.where((T >= 100) & (T < 230), 2, 1), 0.03, [100, 230]),
    ],
    ids=["two clean-ups", "a customer who came and went"],
)
def test_steps_are_found_beside_others(truth, noise, steps):
    forecaster = AutoFuzzyForecaster().fit(pd.Series(noisy(truth, noise), DAYS)[:250])
    assert list(shifts(forecaster)) == list(DAYS[steps])
    assert_allclose(forecaster.predict(range(1, 51)), truth[250:300], rtol=0.05)


@pytest.mark.parametrize(
    ("factor", "since", "unclear"), [(0.1, 3, 0), (0.5, 10, 0), (3, 10, 0), (0.7, 3, 1)]
)
def test_a_young_step_scales_the_season(factor, since, unclear):
    """The days since the step are mostly flat ones, whose spread says little."""
    truth = (
        1000
        * np.roll(WEEK[:350], -3)[:314]
        * np.where(T[:314] < 300 - since, 1, factor)
    )
    rows = {seed: pd.Series(noisy(truth, 0.04, seed), DAYS[:314]) for seed in range(20)}
    panel = pd.concat({seed: y[:300] for seed, y in rows.items()}).to_frame()
    forecast = AutoFuzzyForecaster().fit(panel).predict(range(1, 15)).to_numpy()
    errors = np.abs(forecast.reshape(20, 14) / truth[300:] - 1).mean(axis=1)
    # Three values give the new level to 2.5%, and noise can blur a step of 30%.
    assert np.sum(errors > 0.075) <= unclear


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("freq", "months", "season", "step"),
    [("D", [12], 2, 0.5), ("D", [8], 0.5, 2), ("B", [7, 8], 0.6, 1.5)],
)
def test_a_step_is_found_among_the_edges_of_a_sharp_season(
    freq, months, season, step, seed
):
    days = pd.date_range("2021-01-04", "2024-12-31", freq=freq)
    start, end = days.searchsorted(["2023-10-16", "2024-05-01"])
    truth = np.where(days.month.isin(months), 500 * season, 500.0)
    truth[start:] *= step
    y = pd.Series(noisy(truth, 0.03, seed), days)
    forecaster = AutoFuzzyForecaster().fit(y[:end])
    assert list(shifts(forecaster)) == [days[start]]
    forecast = forecaster.predict(range(1, len(days) - end + 1))
    assert np.mean(np.abs(forecast / truth[end:] - 1)) < 0.04


def test_a_fair_that_ended_late_once_is_no_step():
    days = np.arange(1400)
    truth = np.where((days % 365 >= 150) & (days % 365 < 170), 1000.0, 500)
    truth[730 + 170 : 730 + 215] = 1000
    rows = np.array([noisy(truth, 0.03, seed) for seed in range(5)])
    assert share_with_steps(rows, (7.0, 365.25)) == 0
