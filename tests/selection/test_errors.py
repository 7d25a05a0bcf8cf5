"""``error`` and ``scale``, and the cautions that point to them."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import poisson
from sklearn.metrics import mean_pinball_loss
from sktime.forecasting.base import BaseForecaster
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.naive import NaiveForecaster
from sktime.performance_metrics.forecasting import MeanAbsoluteError
from sktime.performance_metrics.forecasting.probabilistic import PinballLoss
from sktime.split import (
    ExpandingWindowSplitter,
    SingleWindowSplitter,
    SlidingWindowSplitter,
)
from toy_forecasters import Last, as_panel, assert_same_scores, walk

from skfuzzyts import (
    AutoFuzzyForecaster,
    ClosenessCoefficient,
    ClosenessSearchCV,
    FFkMForecaster,
    GlobalFuzzyForecaster,
    rank_forecasters,
    rank_results,
)
from skfuzzyts.selection.backtest import _task

DECILES = [tenths / 10 for tenths in range(1, 10)]


class Poisson(BaseForecaster):
    """A constant mean, with the quantiles of its Poisson distribution."""

    _tags = {
        "requires-fh-in-fit": False,
        "capability:pred_int": True,
        "capability:missing_values": True,
    }

    def __init__(self, mean=0.0):
        self.mean = mean
        super().__init__()

    def _fit(self, y, X, fh):
        return self

    def _predict(self, fh, X):
        return pd.Series(float(self.mean), fh.to_absolute_index(self.cutoff))

    def _predict_quantiles(self, fh, X, alpha):
        columns = pd.MultiIndex.from_product([self._get_varnames(), alpha])
        rows = [poisson.ppf(alpha, self.mean)] * len(fh)
        return pd.DataFrame(rows, fh.to_absolute_index(self.cutoff), columns)


# One fold forecasts the last three values.
Y = pd.Series([1.0, 1, 0, 0, 4])
ONE_FOLD = SingleWindowSplitter([1, 2, 3])
MODELS = {"zero": Poisson(0), "one": Poisson(1)}
quiet = pytest.mark.filterwarnings("ignore:The ranking's winner")


@quiet
@pytest.mark.parametrize(
    ("settings", "zero", "one"),
    [
        # The errors are 0, 0, -4 and 1, 1, -3. With one fold, closeness is 1 less the
        # model's scaled errors over the worst ones.
        ({}, 1 - 1 / 3, 1 - 2.75 / 3),
        ({"scale": "series"}, 1 - 4 / 6, 1 - 5 / 6),
        ({"error": "squared"}, 1 - 16 / 18, 1 - 11 / 18),
        ({"error": "squared", "scale": "observation"}, 1 - 1 / 3, 1 - (2 + 9 / 16) / 3),
        ({"error": "cumulative"}, 1 - 4 / 7, 1 - 4 / 7),
    ],
)
def test_scores_worked_by_hand(settings, zero, one):
    table = rank_forecasters(MODELS, Y, ONE_FOLD, **settings).table.loc[["zero", "one"]]
    assert_allclose(table["closeness"], [zero, one])
    assert list(table)[-3:] == ["run_time", "rmse", "bias"]
    expected = [[4 / 3, (16 / 3) ** 0.5, -4 / 3], [5 / 3, (11 / 3) ** 0.5, -1 / 3]]
    assert_allclose(table[["mae", "rmse", "bias"]], expected)


def test_the_pinball_loss_is_scikit_learns():
    ranking = rank_forecasters(MODELS, Y, ONE_FOLD, error="pinball")
    expected = [
        np.mean([mean_pinball_loss([y], [poisson.ppf(p, 1)], alpha=p) for p in DECILES])
        for y in Y[2:]
    ]
    assert_allclose(ranking.residuals["one", "median"], expected)
    # Both intervals start at 0, and neither reaches 4.
    for table in (ranking.table, ranking.by_series, ranking.by_category):
        assert list(table)[-3:] == ["rmse", "bias", "coverage_80"]
        assert_allclose(table["coverage_80"], 2 / 3)
    assert 'error="pinball"' in repr(ranking)
    assert "66.7%" in repr(ranking)


def test_a_running_total_starts_at_the_cutoff_and_skips_what_is_missing():
    y = pd.Series([1.0, 3, np.nan, 2, 0, 5])
    cv = ExpandingWindowSplitter(fh=[3], initial_window=1)
    ranking = rank_forecasters(MODELS, y, cv, error="cumulative")
    assert ranking.residuals["zero", "max"].to_dict() == {3: 5, 4: 2, 5: 7}
    assert ranking.residuals["one", "max"].to_dict() == {3: 3, 4: 0, 5: 4}
    assert ranking.table.loc["zero", "mae"] == pytest.approx(7 / 3)


@pytest.mark.parametrize("error", ["squared", "cumulative", "pinball"])
def test_the_true_mean_beats_zero_in_nine_rankings_of_ten(error):
    demand = np.random.default_rng(0).poisson(0.3, (100, 225)) * 1.0
    forecasts = pd.RangeIndex(1, 225)
    results = {"zero": [], "true": []}
    y = pd.DataFrame(demand.T)
    for name, mean in {"zero": 0, "true": 0.3}.items():
        columns = pd.MultiIndex.from_product([y.columns, DECILES])
        for times in np.split(forecasts.to_numpy(), 8):
            quantiles = [np.tile(poisson.ppf(DECILES, mean), 100)] * 28
            results[name].append(
                {
                    "y_train": y[: times[0]],
                    "y_test": y.loc[times],
                    "y_pred": 0 * y.loc[times] + mean,
                    "y_pred_quantiles": pd.DataFrame(quantiles, times, columns),
                }
            )
    frames = {name: pd.DataFrame(rows) for name, rows in results.items()}
    closeness = rank_results(frames, error=error).by_series["closeness"].unstack()
    assert np.mean(closeness["true"] > closeness["zero"]) >= 0.9


@pytest.mark.parametrize("seed", range(4))
def test_lumpy_demand_gets_a_caution_and_squared_errors_mend_it(seed, tmp_path):
    rng = np.random.default_rng(seed)
    y = pd.Series((rng.random(300) < 0.2) * rng.poisson(6, 300) * 1.0)
    cv = ExpandingWindowSplitter(range(1, 8), 200, 7)
    models = {"last": Last(), "mean": Poisson(1.2)}
    with pytest.warns(UserWarning, match="'last' wins, but.*error=\"squared\""):
        rank_forecasters(models, y, cv, memory=tmp_path)
    squared = rank_forecasters(models, y, cv, memory=tmp_path, error="squared")
    assert (squared.best, squared.cautions) == ("mean", [])


def test_zero_is_called_biased_until_the_errors_are_squared():
    y = pd.Series(np.random.default_rng(0).poisson(0.8, 364) * 1.0)
    models = {"auto": AutoFuzzyForecaster(), "zero": Poisson(0)}
    cv = ExpandingWindowSplitter(range(1, 29), 252, 28)
    with pytest.warns(
        UserWarning, match="'zero' wins, but it is biased.*100% too little"
    ):
        rank_forecasters(models, y, cv)
    with pytest.warns(UserWarning, match='rank with scale="series"'):
        rank_forecasters(models, y // 2, cv, error="squared", scale="observation")
    squared = rank_forecasters(models, y, cv, error="squared")
    assert (squared.best, squared.cautions) == ("auto", [])
    resampled = squared.bootstrap()
    assert resampled.loc["auto", "win_share"] > 0.95
    assert resampled["closeness"].between(resampled["lower"], resampled["upper"]).all()


def test_very_slow_sellers_are_judged_together_and_a_large_series_hides_none():
    demand = np.random.default_rng(0).poisson(0.05, (60, 80)) * 1.0
    y = pd.DataFrame(demand).assign(large=np.resize([1e6, -1e6], 60))
    models = {"zero": Poisson(0), "true": Poisson(0.05)}
    with pytest.warns(UserWarning, match="'zero' wins, but it is biased"):
        rank_forecasters(models, y, SingleWindowSplitter(range(1, 41)))


def test_a_candidate_without_quantiles_is_unranked():
    models = MODELS | {"points": Last()}
    with pytest.warns(UserWarning, match="points: It gives no quantiles"):
        ranking = rank_forecasters(models, Y, ONE_FOLD, error="pinball")
    assert (list(ranking.failures), len(ranking.table)) == (["points"], 2)
    with pytest.raises(ValueError, match=r"'points' failed. It gives no quantiles"):
        rank_forecasters(models, Y, ONE_FOLD, error="pinball", on_error="raise")
    with pytest.raises(ValueError, match="Every candidate failed"):
        rank_forecasters({1: Last(), 2: Last(1)}, Y, ONE_FOLD, error="pinball")


@quiet
@pytest.mark.parametrize("error", ["squared", "cumulative", "pinball"])
def test_every_way_in_agrees_and_the_settings_are_kept(error, tmp_path):
    y, cv = walk(24), ExpandingWindowSplitter([1, 2, 3], 18)
    models = {sp: FFkMForecaster(sp=sp) for sp in (1, 3, 4)}
    settings = {"error": error, "categories": {"low": (0, 20), "high": (21, 23)}}
    rank_forecasters(models, y, cv, memory=tmp_path)  # Points alone must not be reused.
    ranking = rank_forecasters(models, y, cv, memory=tmp_path, **settings)
    scoring = [MeanAbsoluteError(), PinballLoss(alpha=DECILES)]
    results = {
        name: evaluate(model, cv, y, scoring=scoring, return_data=True)
        for name, model in models.items()
    }
    assert_same_scores(rank_results(results, **settings), ranking)
    search = ClosenessSearchCV(models[1], cv, {"sp": list(models)}, **settings).fit(y)
    expected = ranking.table.loc[list(models), "closeness"]
    assert_allclose(search.cv_results_["closeness"], expected)
    assert list(search.cv_results_)[8:12] == ["rank", "error", "rmse", "bias"]

    del results[3], settings["categories"]
    changed = pickle.loads(pickle.dumps(ranking)).drop(3).reweight(categories=None)
    assert_same_scores(changed, rank_results(results, **settings))
    parts = ranking.by_category["d_plus"].groupby("model").sum()
    assert_allclose(parts[ranking.table.index], ranking.table["d_plus"])


def test_folds_with_drivers_give_the_same_quantiles_together_as_one_by_one(monkeypatch):
    rng, days = np.random.default_rng(0), pd.date_range("2024", periods=90)
    X = pd.DataFrame({"promotion": rng.random(90) < 0.3}, days)
    y = (50 + 20 * X["promotion"] + rng.normal(size=90)).mask(days.day == 20)
    models = {"auto": AutoFuzzyForecaster(), "FFkM": FFkMForecaster()}
    cv = SlidingWindowSplitter([1, 3], 70, 6)
    with monkeypatch.context() as patch:
        patch.delattr(_task, "_one_by_one")
        together = rank_forecasters(
            models, y, cv, X=X, error="pinball", on_error="raise"
        )
    monkeypatch.setattr(_task, "batches_folds", lambda *_: False)
    assert_same_scores(together, rank_forecasters(models, y, cv, X=X, error="pinball"))


def test_quantiles_of_a_panel_with_columns_find_their_series():
    y = as_panel({"a": walk(30, 1), "b": 9 * walk(30, 2)}).assign(
        z=lambda y: -y["y"] / 7
    )
    pooled = GlobalFuzzyForecaster(n_rules=2, horizon=2, random_state=0)
    models = {"pooled": pooled, "local": FFkMForecaster()}
    ranking = rank_forecasters(models, y, SingleWindowSplitter([1, 2]), error="pinball")
    test = y.groupby("shop").tail(2)
    for name, model in models.items():
        found = model.fit(y.drop(test.index)).predict_quantiles([1, 2], alpha=DECILES)
        losses = [
            mean_pinball_loss(test.loc["b", "z"], found.loc["b", ("z", p)], alpha=p)
            for p in DECILES
        ]
        own = ranking.residuals.loc["b", "z", :][name, "median"]
        assert own.mean() == pytest.approx(np.mean(losses))


def test_results_say_what_sktime_did_not_keep():
    def results(cv, *scoring):
        return {
            name: evaluate(model, cv, Y, scoring=metric, return_data=True)
            for (name, model), metric in zip(MODELS.items(), scoring, strict=True)
        }

    points, wide = MeanAbsoluteError(), PinballLoss(alpha=[0.05, 0.5, 0.95])
    with pytest.raises(ValueError, match=r"only the steps \[2, 3\]"):
        rank_results(
            results(SingleWindowSplitter([2, 3]), points, points), error="cumulative"
        )
    with pytest.raises(ValueError, match=r"holds no quantiles.*PinballLoss"):
        rank_results(results(ONE_FOLD, points, points), error="pinball")
    with pytest.raises(ValueError, match="different levels"):
        rank_results(results(ONE_FOLD, PinballLoss(alpha=0.5), wide), error="pinball")
    with pytest.warns(UserWarning, match="zero: It gave no quantiles"):
        rank_results(results(ONE_FOLD, points, wide), error="pinball")
    table = rank_results(results(ONE_FOLD, wide, wide), error="pinball").table
    assert list(table)[-1] == "bias"
    assert table.loc["one", "mae"] == pytest.approx(5 / 3)


def test_the_metric_by_hand():
    # All three references forecast 1, so these are the scores of "zero" above.
    train, test = Y[:2], Y[2:]
    for error, expected in {"squared": 1 - 16 / 18, "cumulative": 1 - 4 / 7}.items():
        metric = ClosenessCoefficient(error=error)
        assert metric(test, 0 * test, y_train=train) == pytest.approx(expected)
    with pytest.raises(ValueError, match=r"only the steps \[2, 3\]"):
        metric(test[1:], test[1:], y_train=train)
    with pytest.raises(ValueError, match="sktime hands this metric point forecasts"):
        ClosenessCoefficient(error="pinball")


@pytest.mark.parametrize("bad", [{"error": "mse"}, {"scale": None}])
def test_unknown_settings_are_refused(bad):
    search = ClosenessSearchCV(NaiveForecaster(), ONE_FOLD, {"sp": [1, 2]}, **bad)
    for call in [
        lambda: rank_forecasters(MODELS, Y, ONE_FOLD, **bad),
        lambda: rank_results({}, **bad),
        lambda: ClosenessCoefficient(**bad),
        lambda: search.fit(Y),
    ]:
        with pytest.raises(ValueError, match=f"{next(iter(bad))}="):
            call()


def test_a_huge_error_does_not_overflow_its_square():
    models = MODELS | {"wild": Poisson(1e200)}
    table = rank_forecasters(models, Y, ONE_FOLD, error="squared").table
    assert table.index[-1] == "wild"
    assert table.loc["wild", "rmse"] == pytest.approx(1e200)
