"""The classic forecasters against other implementations and hand calculations."""

import numpy as np
import pandas as pd
import pytest
from alabama import ALABAMA
from sktime.datasets import load_airline
from sktime.utils.estimator_checks import check_estimator

from skfuzzyts import AbbasovMamedovaForecaster, ChenForecaster, PWFTSForecaster

STEPS = [1, 2, 3, 4, 5]
PUBLISHED = {"differences": False, "universe": (13000, 20000)}
# fmt: off
# The population series of Abbasov and Mamedova (2003).
POPULATION = pd.Series(
    [6114300, 6206700, 6308800, 6406300, 6513300, 6622400, 6717900, 6822700, 6928000,
     7021200, 7131900, 7218500, 7324100, 7440000, 7549600, 7643500, 7726200, 7799800,
     7879700, 7953400, 8016200, 8081000],
    index=pd.period_range("1980", periods=22, freq="Y"),
)
# fmt: on
MODELS = [
    ChenForecaster(),
    ChenForecaster(order=2, partition="quantile", weighting="recency"),
    ChenForecaster(partition="ga", weighting="frequency"),
    AbbasovMamedovaForecaster(),
    ChenForecaster(weighting="none"),
    ChenForecaster(order=2, weighting="recency", shrinkage=True),
    AbbasovMamedovaForecaster(aggregation="mean"),
    AbbasovMamedovaForecaster(shrinkage=True),
    PWFTSForecaster(),
    PWFTSForecaster(order=2, partition="quantile"),
]


@pytest.fixture(params=MODELS, ids=repr)
def model(request):
    return request.param.clone().set_params(nonnegative=False)


@pytest.mark.slow
@pytest.mark.parametrize(
    "forecaster", [ChenForecaster, PWFTSForecaster, AbbasovMamedovaForecaster]
)
def test_conformance(forecaster):
    check_estimator(forecaster, raise_exceptions=True, verbose=False)


@pytest.mark.parametrize(
    ("weighting", "levels", "repeats", "mse"),
    [
        (
            "none",
            [14000, 15500, 16000, 16833.33, 16000, 16833.33, 19000],
            [3, 1, 4, 3, 5, 1, 4],
            407_521,
        ),
        (
            "recency",
            [14000, 15500, 15788.89, 17000, 15788.89, 17000, 19166.67, 18833.33],
            [3, 1, 4, 3, 5, 1, 2, 2],
            407_304,
        ),
    ],
)
def test_chen_and_yu_reference_values(weighting, levels, repeats, mse):
    # The values on which independent implementations of the two papers agree.
    forecaster = ChenForecaster(weighting=weighting, **PUBLISHED).fit(ALABAMA)
    fitted = forecaster.predict(ALABAMA.index[1:])
    np.testing.assert_allclose(fitted, np.repeat(levels, repeats), atol=0.005)
    assert ((fitted - ALABAMA[1:]) ** 2).mean() == pytest.approx(mse, abs=0.5)


def test_abbasov_reference_values():
    # From one independent implementation, with the paper's sharpness and margins.
    forecaster = AbbasovMamedovaForecaster(sharpness=1e-4, margins=(1800, 1100))
    found = forecaster.fit(POPULATION).predict([-11, 1, 2, 3])
    assert found.index.year.tolist() == [1990, 2002, 2003, 2004]
    np.testing.assert_allclose(
        found, [7_114_156.6, 8_155_173.8, 8_233_632.0, 8_314_968.1], rtol=0, atol=0.06
    )


def test_a_rising_series_keeps_rising_past_its_range(model):
    forecast = model.fit(POPULATION).predict(STEPS)
    assert np.diff(forecast, prepend=POPULATION.max()).min() > 60_000
    line = pd.Series(0.1 * np.arange(30))
    np.testing.assert_allclose(model.fit(line).predict(STEPS), [3, 3.1, 3.2, 3.3, 3.4])


TIME = np.arange(96)
SHRUNK = [
    ChenForecaster(),
    ChenForecaster(order=2),
    ChenForecaster(weighting="frequency", partition="quantile"),
    PWFTSForecaster(),
    PWFTSForecaster(order=2),
    AbbasovMamedovaForecaster(shrinkage=True),
    PWFTSForecaster(),
    PWFTSForecaster(order=2, partition="quantile"),
]


@pytest.mark.parametrize("forecaster", SHRUNK, ids=repr)
@pytest.mark.parametrize("noise", [0, 1])
@pytest.mark.parametrize(
    ("shape", "slope"),
    [
        pytest.param(100 * (TIME >= 60), 0, id="old step"),
        pytest.param(-100 * (TIME >= 60), 0, id="old drop"),
        pytest.param(100 * (TIME >= 95), 0, id="last step"),
        pytest.param(900 * (TIME == 50), 0, id="spike"),
        pytest.param(2 * TIME, 2, id="line"),
        pytest.param(2 * TIME - 100 * (TIME >= 40), 2, id="line with a drop"),
        pytest.param(2 * np.maximum(TIME - 50, 0), 2, id="late rise"),
    ],
)
def test_shrunk_forecasts_follow_a_rise_and_not_a_jump(forecaster, noise, shape, slope):
    y = 200 + shape + noise * np.random.default_rng(0).normal(size=96)
    found = forecaster.clone().fit(pd.Series(y)).predict(12).iloc[-1]
    assert found == pytest.approx(200 + shape[-1] + 12 * slope, abs=6)


def test_chens_own_weights_on_changes_are_not_shrunk():
    # By hand: the midpoints are 100/14 to 1300/14. A1 was followed by A1 and A7, whose
    # mean is A4's 50, and A4 has no rule and so repeats itself.
    y = pd.Series([100.0] * 60 + [200.0] * 36)
    found = ChenForecaster(weighting="none").fit(y).predict([1, 12])
    np.testing.assert_allclose(found, [250, 800])
    np.testing.assert_allclose(ChenForecaster().fit(y).predict([1, 12]), 200)


@pytest.mark.parametrize("published", [{"differences": False}, {"weighting": "none"}])
def test_values_and_distinct_successors_cannot_be_shrunk(published):
    with pytest.raises(ValueError, match="Use differences=True"):
        ChenForecaster(shrinkage=True, **published).fit(ALABAMA)


@pytest.mark.parametrize("weighting", ["recency", "frequency"])
def test_shrunk_rules_add_up_with_the_drift(weighting):
    rng = np.random.default_rng(0)
    y = pd.Series(np.resize([9, 0, 3, -5], 62) + rng.normal(size=62)).cumsum()
    forecaster = ChenForecaster(weighting=weighting, shrinkage=True).fit(y)
    fired = forecaster.explain().query("fires")
    assert fired["successor"].iloc[-1] == "drift"
    assert 0 < fired["weight"].iloc[-1] < 1
    assert y.iloc[-1] + fired["weight"] @ fired["midpoint"] == pytest.approx(
        forecaster.predict(1).item()
    )


def test_a_fitted_value_has_seen_the_step_before_and_not_its_own(model):
    before = model.fit(ALABAMA).predict(ALABAMA.index[1:])
    model.update(ALABAMA["1985":"1985"] + 900, update_params=False)
    after = model.predict(ALABAMA.index[1:])
    assert after[:"1985"].equals(before[:"1985"])
    assert after["1986"] != before["1986"]


def test_fitted_values_are_not_shifted():
    zigzag = pd.Series([0.0, 10] * 10)
    fitted = (
        ChenForecaster(n_sets=10, differences=False)
        .fit(zigzag)
        .predict(np.arange(-18, 1))
    )
    np.testing.assert_allclose(fitted, [9.5, 0.5] * 9 + [9.5])


def test_the_forecast_starts_from_the_end_of_the_history(model):
    y = pd.Series(np.cumsum([-10.0] * 15 + [10.0] * 30))
    assert 305 < model.fit(y + 150).predict(1).item() <= 310


def test_a_second_fit_forgets_the_first(model):
    fresh = model.clone().fit(ALABAMA)
    model.fit(load_airline()).fit(ALABAMA)
    assert model.predict_interval(STEPS).equals(fresh.predict_interval(STEPS))
    assert model.explain().equals(fresh.explain())


@pytest.mark.parametrize(
    ("forecaster", "changes"),
    [
        (
            ChenForecaster(sp=12),
            {
                "n_sets": 5,
                "order": 3,
                "universe": (-200, 300),
                "partition": "quantile",
                "weighting": "recency",
                "differences": False,
                "shrinkage": False,
            },
        ),
        (
            PWFTSForecaster(sp=12),
            {
                "n_sets": 5,
                "order": 3,
                "universe": (-200, 300),
                "partition": "quantile",
                "differences": False,
                "shrinkage": False,
            },
        ),
        (
            AbbasovMamedovaForecaster(sp=12),
            {
                "n_sets": 5,
                "window": 3,
                "sharpness": 0.01,
                "margins": (0, 50),
                "aggregation": "mean",
                "shrinkage": True,
            },
        ),
    ],
)
def test_no_argument_is_ignored(forecaster, changes):
    changes = {**changes, "sp": 1, "seasonality": "additive", "nonnegative": False}
    assert set(forecaster.get_params()) == {*changes, "n_jobs", "progress", "on_error"}

    def quantiles(**change):
        changed = forecaster.clone().set_params(**change).fit(load_airline())
        return changed.predict_quantiles(STEPS, alpha=[1e-12, 0.5])

    for name, value in changes.items():
        assert not np.allclose(quantiles(**{name: value}), quantiles()), name
    with pytest.raises(TypeError):
        type(forecaster)(npart=10)


@pytest.mark.parametrize(
    ("a", "b"), [(1, 1e6), (0.1, 1e6), (1e-9, 1e-7), (1e12, -1e13)]
)
def test_adding_a_million_or_scaling_keeps_the_partition(model, a, b):
    # The changes are whole numbers from -3 to 4, so each lies on an edge of the grid.
    y = pd.Series(np.random.default_rng(0).integers(-3, 5, 80).cumsum())
    steps = [*range(-70, 6)]
    plain = model.clone().fit(y).predict(steps)
    np.testing.assert_allclose(
        (model.fit(a * y + b).predict(steps) - b) / a, plain, atol=1e-6
    )


def test_a_panel_gives_each_series_what_it_gets_alone(model):
    parts = {"a": POPULATION, "b": ALABAMA, "c": ALABAMA[:9] % 500}
    found = model.clone().set_params(n_jobs=2).fit(pd.concat(parts).to_frame())
    for key, y in parts.items():
        np.testing.assert_allclose(
            found.predict_interval(STEPS).loc[key], model.fit(y).predict_interval(STEPS)
        )
        assert found.explain(key).equals(model.explain())


def test_rules_that_memorise_noise_do_not_narrow_the_intervals():
    y = pd.Series(np.random.default_rng(0).normal(size=60).cumsum())
    forecaster = ChenForecaster(n_sets=30, order=4, weighting="none").fit(y)
    assert forecaster.predict_residuals()[6:].abs().max() < 0.1
    assert np.ptp(forecaster.predict_interval(1, coverage=0.9).to_numpy()) > 2.5


def test_tied_values_get_a_quantile_set_of_their_own():
    y = pd.Series([9.0, 5, 7] + [0] * 17)
    forecaster = ChenForecaster(partition="quantile", differences=False)
    assert forecaster.fit(y).predict(1).item() == 0


def test_chens_rules_are_the_published_groups():
    rules = ChenForecaster(**PUBLISHED).fit(ALABAMA).explain()
    groups = rules.groupby("condition")["successor"].agg(" ".join).to_dict()
    assert groups == {
        "A1": "A1 A2",
        "A2": "A3",
        "A3": "A3 A4",
        "A4": "A3 A4 A6",
        "A6": "A6 A7",
        "A7": "A6 A7",
    }
    assert (
        rules["rule"][2]
        == "if the value was A2 (14,000 to 15,000), the next is A3 (15,000 to 16,000)"
    )
    assert rules["count"].sum() == 21


def test_the_explanation_adds_up_to_the_forecast(model):
    table = model.fit(ALABAMA).explain()
    if "fires" in table:
        table = table[table["fires"]]
    assert table["weight"].sum() == pytest.approx(1)
    assert ALABAMA.iloc[-1] + table["weight"] @ table["midpoint"] == pytest.approx(
        model.predict(1).item()
    )


def test_membership_curves_peak_on_the_midpoints():
    x, degrees = ChenForecaster(**PUBLISHED).fit(ALABAMA)._curves().curves["A2"]
    assert np.interp([13500, 14000, 14500], x, degrees).tolist() == [0, 0.5, 1]
    y = pd.Series([0.0, 0, 4, 4, 8, 8])
    x, degrees = AbbasovMamedovaForecaster(n_sets=2).fit(y)._curves().curves["A1"]
    np.testing.assert_allclose(np.interp([1, 3], x, degrees), [1, 0.5], atol=1e-4)


def test_data_outside_the_universe_is_reported():
    with pytest.warns(
        UserWarning, match="changes of series 'enrolment'.*differences=False"
    ):
        ChenForecaster(universe=(13000, 20000)).fit(ALABAMA)


@pytest.mark.parametrize(
    ("forecaster", "name", "values"),
    [
        (ChenForecaster, "n_sets", [0, 257, 2.5]),
        (ChenForecaster, "order", [0, 11]),
        (
            ChenForecaster,
            "universe",
            [(2, 1), (0, np.inf), 5, "ab", (1, 2, 3), (1, [2])],
        ),
        (ChenForecaster, "partition", ["Grid"]),
        (ChenForecaster, "weighting", [None]),
        (ChenForecaster, "differences", ["no"]),
        (ChenForecaster, "shrinkage", [0.5, None]),
        (AbbasovMamedovaForecaster, "shrinkage", ["auto", 1]),
        (AbbasovMamedovaForecaster, "n_sets", [0]),
        (AbbasovMamedovaForecaster, "window", [1, 1001]),
        (AbbasovMamedovaForecaster, "sharpness", [0, "automatic"]),
        (AbbasovMamedovaForecaster, "margins", [(-1, 0), (0, np.nan), None]),
        (AbbasovMamedovaForecaster, "aggregation", ["min"]),
    ],
)
def test_bad_settings_are_named(forecaster, name, values):
    for value in values:
        with pytest.raises(ValueError, match=f"{name}=.* is not valid: use"):
            forecaster(**{name: value}).fit(ALABAMA)
