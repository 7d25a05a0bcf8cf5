"""Effects of the calendar are planted in made-up series; the expected values are those."""

import holidays
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skfuzzyts import AutoFuzzyForecaster

SEASON = np.array([0.8, 0.8, 0.9, 1, 1.05, 1.1, 1.2, 1.15, 1, 0.9, 0.9, 1.2])
# A feast of the lunar year.
FEASTS = pd.Timestamp("2017-06-25") + pd.to_timedelta(354 * np.arange(9), "D")


def forecast(truth, horizon, noise, **settings):
    y = truth * np.random.default_rng(0).normal(1, noise, len(truth))
    return AutoFuzzyForecaster(**settings).fit(y[:-horizon], fh=horizon).predict()


def test_bridge_day():
    days = pd.date_range("2017-01-01", "2023-10-10")
    off = days.isin(pd.to_datetime(list(holidays.Germany(years=range(2017, 2024)))))
    between = np.roll(off, 1) & (days.dayofweek == 4) | np.roll(off, -1) & (
        days.dayofweek == 0
    )
    truth = pd.Series(
        np.select([off | (days.dayofweek > 4), between], [400, 650], 1000.0), days
    )
    assert forecast(truth, 20, 0.03, holidays="DE")["2023-10-02"] == pytest.approx(
        650, abs=30
    )


@pytest.mark.parametrize(("freq", "horizon"), [("D", 75), ("W-MON", 11), ("MS", 12)])
@pytest.mark.parametrize("length", [21, 30])
def test_weeks_before_a_moving_feast(freq, horizon, length):
    days = pd.date_range("2017-01-02", "2024-04-28")
    left = (FEASTS[FEASTS.searchsorted(days)] - days).days
    truth = pd.Series(1000 + 400.0 * ((left > 0) & (left <= length)), days)
    truth = truth.resample(freq, closed="left", label="left").mean()
    found = forecast(truth, horizon, 0.01, holidays={"Feast": FEASTS})
    assert np.abs(found - truth[-horizon:]).max() < 100


@pytest.mark.parametrize("freq", ["MS", "ME"])
def test_working_days_in_a_month_without_being_told(freq):
    starts = (
        pd.date_range("2016-01-01", "2025-01-01", freq="MS").to_numpy().astype("M8[D]")
    )
    months = pd.date_range("2016-01-01", periods=108, freq=freq)
    truth = pd.Series(
        50 * np.busday_count(starts[:-1], starts[1:]) * SEASON[months.month - 1], months
    )
    assert_allclose(forecast(truth, 12, 0.01), truth[-12:], rtol=0.02)


@pytest.mark.slow
def test_a_holiday_has_its_own_daily_shape():
    hours = pd.date_range("2022-01-03", periods=24 * 330, freq="h")
    events = hours[:: 24 * 47].normalize()
    rush = np.exp(-((hours.hour.to_numpy() - 9) ** 2) / 8)
    truth = pd.Series(100 + 100 * rush * ~hours.normalize().isin(events), hours)
    found = forecast(truth, 24, 0.01, holidays={"Off": events}, seasonality="additive")
    assert_allclose(found, 100, atol=15)


def christmas(days):
    return (days.month == 12) & (days.day >= 24) | (days.month == 1) & (days.day <= 2)


@pytest.mark.parametrize(
    ("freq", "start", "marks", "factor", "words"),
    [
        *(
            (
                "D",
                start,
                lambda days: (days.month == 12) & (days.day >= 15) & (days.day <= 24),
                2.5,
                "15 December to 24 December",
            )
            for start in ("2021", "2020", "2018")
        ),
        ("B", "2019", christmas, 0.05, "24 December to 2 January"),
        ("D", "2022-06", lambda days: days.day <= 3, 1.6, "day 1 to 3 of the month"),
        ("B", "2022-06", lambda days: days.day <= 3, 1.6, "day 1 to 3 of the month"),
        (
            "D",
            "2023",
            lambda days: days.day > days.days_in_month - 2,
            2.5,
            "one of the last 2 days of the month",
        ),
    ],
)
def test_a_run_of_days_is_one_rule(freq, start, marks, factor, words):
    rng = np.random.default_rng(0)
    days = pd.date_range(start, "2024-01-31", freq=freq)
    truth = np.where(marks(days), 100 * factor, 100)
    y = pd.DataFrame(truth[:, None] * rng.normal(1, 0.03, (len(days), 6)), days)
    fitted = AutoFuzzyForecaster().fit(y[:-80], fh=80)
    assert_allclose(fitted.predict().T, [truth[-80:]] * 6, rtol=0.08, atol=3)
    assert fitted.explain_effects(0)["condition"].tolist() == [f"if it is {words}"]


@pytest.mark.parametrize(
    ("met", "expected"), [((30, 30, 30, 30), 30), ((30, 100, 200, 100), 100)]
)
def test_a_new_holiday_has_the_effect_that_the_others_agree_on(met, expected):
    days = pd.date_range("2024-01-01", periods=230)
    dates = days[[30, 71, 114, 150, 220]]
    truth = pd.Series(100.0, days)
    truth[dates[:-1]] = met
    events = {f"holiday {number}": date for number, date in enumerate(dates)}
    found = forecast(truth, 20, 0.02, holidays=events)
    assert found[dates[-1]] == pytest.approx(expected, rel=0.1)


def test_a_day_in_mid_month_is_no_part_of_the_run_at_its_end():
    days = pd.date_range("2022", "2024-01-31")
    at_end = days.day > days.days_in_month - 2
    truth = pd.Series(100.0 + 400 * (days.day == 15) + 200 * at_end, days)
    y = truth + np.random.default_rng(0).normal(0, 3, len(days))
    effects = AutoFuzzyForecaster().fit(y).explain_effects()
    assert dict(zip(effects["condition"], effects["amount"], strict=True)) == {
        "if it is day 15 of the month": pytest.approx(400, abs=10),
        "if it is one of the last 2 days of the month": pytest.approx(200, abs=10),
    }


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("freq", "months", "factor", "words"),
    [
        ("D", [8], 0.5, "1 August to 31 August"),
        ("B", [7, 8], 0.6, "1 July to 31 August"),
        ("D", [12, 1], 2, "1 December to 31 January"),
        ("D", [2], 2, "1 February to 29 February"),
    ],
)
def test_a_spell_of_the_year_keeps_its_edges(freq, months, factor, words, seed):
    days = pd.date_range("2021-03-01", "2025-03-01", freq=freq)
    truth = pd.Series(np.where(days.month.isin(months), 500 * factor, 500.0), days)
    y = truth * np.random.default_rng(seed).lognormal(0, 0.03, len(days))
    forecaster = AutoFuzzyForecaster().fit(y[:"2024-04-30"])
    future = truth["2024-05-01":]
    assert_allclose(forecaster.predict(future.index), future, rtol=0.05)
    rules = forecaster.explain_effects()
    assert rules["condition"].tolist() == [f"if it is {words}"]
    assert_allclose(rules["percent"], 100 * (factor - 1), atol=3)


def test_a_spell_that_a_driver_marks_follows_the_driver():
    days = pd.date_range("2021-03-01", "2024-10-31")
    is_shut = days.month == np.where(days.year < 2024, 8, 7)
    truth = pd.Series(np.where(is_shut, 250, 500.0), days)
    y = truth * np.random.default_rng(0).lognormal(0, 0.03, len(days))
    X = pd.DataFrame({"works_holiday": is_shut}, days)
    forecaster = AutoFuzzyForecaster().fit(y[:"2024-04-30"], X[:"2024-04-30"])
    future = truth["2024-05-01":]
    assert_allclose(forecaster.predict(future.index, X), future, rtol=0.05)


def test_a_spell_that_the_last_year_lacked_does_not_return():
    days = pd.date_range("2021-01-04", "2024-04-30")
    truth = np.where((days.month == 8) & (days.year < 2023), 250, 500)
    y = pd.Series(truth + np.random.default_rng(0).normal(0, 10, len(days)), days)
    assert_allclose(AutoFuzzyForecaster().fit(y).predict(range(1, 200)), 500, rtol=0.1)
