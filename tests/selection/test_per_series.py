"""ClosenessSearchCV(per_series=True): each series must fare as it would alone."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sktime.forecasting.compose import MultiplexForecaster
from sktime.forecasting.naive import NaiveForecaster
from sktime.split import ExpandingGreedySplitter, ExpandingWindowSplitter
from toy_forecasters import Last, Pooled, as_panel

from skfuzzyts import AutoFuzzyForecaster, ClosenessSearchCV, FFkMForecaster

MONTHS = pd.period_range("2020-01", periods=34, freq="M")
CV = ExpandingGreedySplitter(test_size=2, folds=2)
FH = [1, 3]


def shops():
    """Two seasonal series around one that only wobbles, of different lengths."""
    noise = np.random.default_rng(0).normal(0, 0.3, (2, 34))
    season = np.resize([50.0, 20, 90, 30], 34)
    return {
        "c": pd.Series(season + noise[0], MONTHS),
        "a": pd.Series(np.resize([10.0, 30, 20], 34), MONTHS)[3:],
        "b": pd.Series(3 * season + noise[1], MONTHS)[:-1],
    }


PANEL = as_panel(shops())
NEWS = PANEL.groupby("shop").tail(2)
TRAIN = PANEL.drop(NEWS.index)
MODELS = {
    "seasonal": FFkMForecaster(sp=4),
    "mean": NaiveForecaster("mean", window_length=7),
}


def search(models=MODELS, cv=CV, **settings):
    grid = {"selected_forecaster": list(models)}
    choice = MultiplexForecaster(list(models.items()))
    return ClosenessSearchCV(choice, cv, grid, **{"per_series": True} | settings)


def chosen(fitted):
    return [params["selected_forecaster"] for params in fitted.winners_["params"]]


def assert_as_alone(fitted, y, method="predict", **settings):
    found = getattr(fitted, method)(FH, **settings)
    assert list(found.index.unique("shop")) == list(y.index.unique("shop"))
    for key, own in y.groupby("shop"):
        model = MODELS["mean" if key == "a" else "seasonal"].clone()
        expected = getattr(model.fit(own.droplevel(0)), method)(FH, **settings)
        assert list(found.loc[key].index) == list(expected.index)
        assert_allclose(found.loc[key], expected)


@pytest.fixture(scope="module")
def saved():
    return pickle.dumps(search().fit(TRAIN))


@pytest.fixture
def mixed(saved):
    return pickle.loads(saved)


def test_the_winners_are_listed(mixed):
    winners = mixed.winners_
    assert (list(winners.index), winners.index.name) == (["c", "a", "b"], "shop")
    assert chosen(mixed) == ["seasonal", "mean", "seasonal"]
    assert winners["candidate"].tolist() == [0, 1, 0]
    alone = search(per_series=False).fit(TRAIN.loc["a"])
    assert winners.loc["a", "closeness"] == pytest.approx(alone.best_score_)
    assert alone.winners_ is None
    assert mixed.best_params_ == {"selected_forecaster": "seasonal"}


@pytest.mark.parametrize(
    "method", ["predict", "predict_interval", "predict_quantiles", "predict_var"]
)
def test_each_series_is_forecast_by_its_winner(mixed, method):
    assert_as_alone(mixed, TRAIN, method)


def test_the_joined_distribution_has_the_winners_quantiles(mixed):
    expected = mixed.predict_quantiles(FH, alpha=0.5)
    assert_allclose(mixed.predict_proba(FH).ppf(0.5), expected)


def test_updates_find_their_winners_and_newcomers_get_the_overall_one(mixed):
    newcomer = as_panel({"new": shops()["c"] + 5})
    mixed.update(NEWS.loc[["a"]]).update(pd.concat([newcomer, NEWS.loc[["b", "c"]]]))
    assert_as_alone(mixed, pd.concat([PANEL, newcomer]))
    assert mixed.cutoff[0] == MONTHS[-1]


def test_another_packages_winner_takes_partial_updates_and_newcomers():
    lines = as_panel(
        {
            key: pd.Series(slope * np.arange(8.0), MONTHS[:8])
            for key, slope in {"up": 1, "steep": 9, "flat": 0}.items()
        }
    )
    grid = {"strategy": ["last", "drift"]}
    fitted = ClosenessSearchCV(NaiveForecaster(), CV, grid, per_series=True).fit(lines)
    news = {
        "steep": pd.Series(72.0, MONTHS[8:9]),
        "new": pd.Series([2.0, 4, 6], MONTHS[:3]),
    }
    fitted.update(as_panel(news))
    assert fitted.predict(1)["y"].droplevel(1).to_dict() == pytest.approx(
        {"up": 8, "steep": 81, "flat": 0, "new": 8}
    )


def test_rolling_forecasts_and_residuals(mixed):
    ahead = mixed.predict([1, 2])
    assert_allclose(mixed.predict_residuals(NEWS), NEWS - ahead)
    cv = ExpandingWindowSplitter(1, 1)
    with pytest.raises(ValueError, match="ends before times"):
        mixed.update_predict(PANEL, cv)
    rolled = mixed.update_predict(NEWS, cv, reset_forecaster=False)
    known = PANEL.drop(NEWS.groupby("shop").tail(1).index)
    assert_allclose(rolled, mixed.predict(1).sort_index())
    assert_as_alone(mixed, known)


@pytest.mark.parametrize("keyed", [False, True], ids=["wide", "panel of columns"])
def test_columns_choose_for_themselves(keyed):
    wide = pd.DataFrame(shops()).dropna()
    y = (
        pd.concat({"p": wide, "q": wide.set_axis(["a", "c", "b"], axis=1)})
        if keyed
        else wide
    )
    fitted = search().fit(y)
    forecasts, bounds = fitted.predict(FH), fitted.predict_interval(FH)
    assert list(forecasts) == list(bounds.columns.unique(0)) == list(y)
    assert chosen(fitted).count("mean") == 1 + keyed
    for key, name in zip(fitted.winners_.index, chosen(fitted), strict=True):
        shop, column = key if keyed else (slice(None), key)
        alone = MODELS[name].clone().fit(y.loc[shop][column])
        assert_allclose(forecasts.loc[shop][column], alone.predict(FH))
        assert_allclose(bounds.loc[shop][column], alone.predict_interval(FH))
        if name == "seasonal":
            assert fitted.explain(key).equals(alone.explain())
        assert (fitted.summary().loc[key, "model"] == "FFkM") == (name == "seasonal")


def test_a_failure_costs_a_candidate_only_that_series():
    lines = as_panel(
        {
            key: pd.Series(np.arange(float(n)), MONTHS[:n])
            for key, n in {"short": 10, "long": 20, "tiny": 1}.items()
        }
    )
    grid = [{"bias": [0]}, {"bias": [1.5], "fault": ["raise"], "at": [8]}]
    fitted = ClosenessSearchCV(Last(), CV, grid, per_series=True)
    with pytest.warns(
        UserWarning, match="no fold|cannot win a series on which it failed"
    ):
        fitted.fit(lines)
    assert fitted.winners_["candidate"].tolist() == [0, 1, 0]
    assert fitted.predict(1)["y"].tolist() == [9, 20.5, 0]
    assert "singular" in fitted.cv_results_["error"][1]


def test_a_winner_that_learns_across_series_is_refitted_on_them_all():
    y = as_panel(
        {
            "flat": pd.Series(5.0, MONTHS[:9]),
            "up": pd.Series(np.arange(9.0), MONTHS[:9]),
        }
    )
    fitted = search({"pooled": Pooled(), "drift": NaiveForecaster("drift")}).fit(y)
    assert chosen(fitted) == ["pooled", "drift"]
    assert len(Pooled.seen[-1]) == len(y)
    assert fitted.predict(1)["y"].tolist() == [5, 9]


def test_a_fragile_winner_is_named():
    slow = pd.Series(np.random.default_rng(0).poisson(0.3, 200) * 1.0)
    slow[99] = 0
    cv = ExpandingWindowSplitter(range(1, 101), 100, 100)
    fitted = search({"last": Last(), "mean": NaiveForecaster("mean")}, cv)
    with pytest.warns(UserWarning, match="fragile for series 'slow'.*100% too little"):
        fitted.fit(as_panel({"slow": slow, "busy": slow * 0 + 7}))
    assert fitted.winners_["caution"].map(bool).tolist() == [True, False]
    fitted.set_params(error="squared").fit(
        as_panel({"slow": slow, "busy": slow * 0 + 7})
    )
    assert chosen(fitted) == ["mean", "last"]


def test_what_a_winner_lacks_is_refused_by_name(mixed):
    assert mixed.explain("b").equals(MODELS["seasonal"].clone().fit(TRAIN).explain("b"))
    with pytest.raises(NotImplementedError, match="NaiveForecaster, has no explain"):
        mixed.explain("a")
    with pytest.raises(ValueError, match="no series 'z'"):
        mixed.explain("z")


def test_the_saved_state_is_plain(saved):
    assert b"skfuzzyts.selection.tuning" not in saved


@pytest.fixture(scope="module")
def promoted():
    """A search whose two series need different seasons, with drivers and its winners."""
    rng, days = np.random.default_rng(0), pd.RangeIndex(122)
    X = pd.DataFrame({"promotion": rng.random(122) < 0.3}, days)
    y = {
        period: 100
        + 30 * X["promotion"]
        + 20 * (days % period == 0)
        + rng.normal(size=122)
        for period in (5, 7)
    }
    y = as_panel({f"every {period}": own[:120] for period, own in y.items()})
    cv = ExpandingGreedySplitter(test_size=14, folds=1)
    fitted = ClosenessSearchCV(
        AutoFuzzyForecaster(), cv, {"sp": [5, 7]}, per_series=True
    )
    alone = {
        f"every {sp}": AutoFuzzyForecaster(sp=sp).fit(y.loc[[f"every {sp}"]], X[:120])
        for sp in (5, 7)
    }
    return fitted.fit(y, X[:120], fh=[1, 2]), X[120:], alone


@pytest.mark.filterwarnings("error")
def test_drivers_components_effects_and_paths_reach_each_winner(promoted):
    fitted, X, alone = promoted
    parts, paths = fitted.predict_components(X=X), fitted.sample_paths(None, 3, X, 0)
    assert_allclose(parts.sum(axis=1), fitted.predict(X=X)["y"])
    assert fitted.predict(X=X.to_numpy()).equals(fitted.predict(X=X))
    assert paths.index.get_level_values("path").is_monotonic_increasing
    for key, model in alone.items():
        expected = model.predict_components([1, 2], X)
        assert_allclose(parts.loc[[key], expected.columns], expected)
        assert fitted.explain_effects(key).equals(model.explain_effects())
        own = paths.xs(key, level="shop")
        assert_allclose(own, model.sample_paths([1, 2], 3, X, 0))


def test_tables_of_all_series_come_from_each_winner(promoted):
    fitted, X, alone = promoted
    effects, summary = fitted.explain_effects(), fitted.summary()
    table = fitted.predict_table(X=X, coverage=0.8)
    assert effects.index.names == ["shop", "rule"]
    assert list(summary.index) == list(alone)
    for key, model in alone.items():
        assert_allclose(effects.loc[key, "amount"], model.explain_effects()["amount"])
        assert summary.loc[[key]].equals(model.summary())
        own = table[table["shop"] == key].reset_index(drop=True)
        assert own.equals(model.predict_table([1, 2], X, 0.8))
        assert fitted.explain(key, X).equals(model.explain(X=X))
    with pytest.warns(UserWarning, match="same winner are drawn together"):
        paths = fitted.sample_paths(None, 400, X, 0, joint=True)["y"].unstack("shop")
    assert abs(paths.groupby("path").first().corr().iloc[0, 1]) < 0.2


def test_the_summary_names_a_winner_that_has_none(mixed):
    assert mixed.summary()["model"].to_dict() == {
        "c": "FFkM",
        "a": "NaiveForecaster",
        "b": "FFkM",
    }


def test_a_multiplexer_passes_its_models_explanations_on():
    y = TRAIN.loc["c", "y"]
    fitted = search(per_series=False).fit(y)
    assert fitted.best_forecaster_.selected_forecaster == "seasonal"
    assert fitted.explain().equals(MODELS["seasonal"].clone().fit(y).explain())
