"""The Ranking, on results whose errors are chosen by hand."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from toy_forecasters import assert_same_scores

from skfuzzyts import _persistence, rank_results, topsis

# The scores of this table were worked out in plain NumPy from the paper's Eqs. 19 to 24.
ERRORS = {
    "A": [(1, 2, 4), (0, 0, 0), (3, 6, 9), (2, 2, 2)],
    "B": [(2, 2, 2), (0, 0, 0), (1, 4, 12), (4, 4, 4)],
    "C": [(0, 5, 8), (0, 0, 0), (5, 5, 6), (1, 1, 1)],
}
CATEGORIES = {"peak": (3, 3), "usual": (4, 5), "quiet": (6, 6)}
IMPORTANCE = {"peak": "high", "usual": "medium", "quiet": "low"}


def rank(errors, **settings):
    """Rank models with the given errors, of the shape (observations, folds)."""
    results = {}
    for name, own in errors.items():
        own = np.array(own, dtype=float).reshape(len(own), -1)
        folds = own.shape[1]
        y = pd.Series(10.0, range(folds + len(own)))
        results[name] = pd.DataFrame(
            {
                "y_train": y[: fold + 1],
                "y_test": y[folds:],
                "y_pred": y[folds:] + (-1) ** fold * own[:, fold - 1],
                "fit_time": 1.0,
                "pred_time": 0.5,
            }
            for fold in range(folds)
        )
    return rank_results(results, **settings)


@pytest.fixture(scope="module")
def ranking():
    shuffled = {name: ERRORS[name] for name in "CAB"}
    return rank(shuffled, categories=CATEGORIES, importance=IMPORTANCE)


def test_table(ranking):
    table = ranking.table
    assert (list(table.index), ranking.best) == (["A", "B", "C"], "A")
    assert_allclose(table["closeness"], [0.422018, 0.368663, 0.350054], atol=1e-6)
    assert_allclose(table["d_plus"], [4.304356, 4.969238, 5.201925], atol=1e-6)
    assert_allclose(table["d_minus"], [3.142855, 2.901740, 2.801697], atol=1e-6)
    assert_allclose(table["mae"], [10 / 4, 10 / 4, 11 / 4])
    assert_allclose(table["wmae"], [30 / 12, 26 / 12, 41 / 12])
    medians = [[2, 0, 6, 2], [2, 0, 4, 4], [5, 0, 5, 1]]
    assert_allclose(table["topsis"], topsis(medians, [5, 3, 3, 1], "cost"))
    assert_array_equal(table["run_time"], 4.5)


def test_details(ranking):
    for name, errors in ERRORS.items():
        assert_array_equal(ranking.residuals[name], errors)
    assert ranking.forecasts.loc[3, "A"].tolist() == [9, 12, 14]
    assert ranking.observations.loc[6].tolist() == [10, "quiet", 1]
    assert_allclose(ranking.by_series.loc["y"], ranking.table.drop(columns="run_time"))


def test_by_category(ranking):
    table = ranking.by_category
    assert_allclose(table.loc["quiet", "closeness"], [0.5, 0, 0.75])
    assert_allclose(table.loc["usual", "mae"], [3, 2, 2.5])
    parts = ["d_plus", "d_minus", "wmae"]
    assert_allclose(table[parts].groupby("model").sum(), ranking.table[parts])


def test_reweight_equals_a_new_ranking(ranking):
    other = {"peak": 0, "usual": (1, 1, 1), "quiet": "high"}
    changed = ranking.reweight(importance=other)
    assert_same_scores(changed, rank(ERRORS, categories=CATEGORIES, importance=other))
    assert (changed.best, ranking.best) == ("C", "A")
    assert_same_scores(ranking.reweight(), ranking)
    assert_same_scores(ranking.reweight(categories=None), rank(ERRORS))
    assert_same_scores(
        ranking.reweight(categories="auto"), rank(ERRORS, categories="auto")
    )
    moved = {"peak": (3, 5), "quiet": (6, 6)}
    fresh = rank(ERRORS, categories=moved, importance=IMPORTANCE)
    assert_same_scores(ranking.reweight(categories=moved), fresh)
    with pytest.raises(ValueError, match="Pass categories too"):
        rank(ERRORS).reweight(importance=IMPORTANCE)


def test_drop_equals_a_new_ranking(ranking):
    two = {name: ERRORS[name] for name in "BC"}
    assert_same_scores(
        ranking.drop("A"), rank(two, categories=CATEGORIES, importance=IMPORTANCE)
    )
    with pytest.raises(ValueError, match="no model 'D'"):
        ranking.drop("D")
    with pytest.raises(ValueError, match="at least two"):
        ranking.drop("A", "B")


def test_leave_one_out_finds_a_winner_that_owes_its_place_to_a_rival():
    # C's large error dwarfs B's lead at the first time, and leaves A's at the second.
    with pytest.warns(
        UserWarning, match="'A' wins only because of 'C'.* 51.50 .* 3.00"
    ):
        ranking = rank({"A": [4, 2], "B": [1, 3], "C": [100, 3]})
    assert "Caution: 'A' wins only" in repr(ranking)
    assert "After ranking.drop(&#x27;C&#x27;)" in ranking._repr_html_()
    assert ranking.drop("C").cautions == []
    assert ranking.best == "A"
    assert ranking.leave_one_out().to_dict("index") == {
        "B": {"winner": "A", "changed": False},
        "C": {"winner": "B", "changed": True},
    }


def test_hopeless_rivals_that_cover_for_each_other_are_named_together():
    with pytest.warns(UserWarning, match=r"drop\('D', 'C'\), 'B' wins"):
        rank({"A": [4, 2], "B": [1, 3], "C": [100, 3], "D": [101, 3]})


def test_a_winner_with_a_far_larger_mae_is_called_out():
    wild = {"wild": [1e6] * 10 + [0.8] * 90, "steady": [1] * 100}
    with pytest.warns(UserWarning, match="MAE is 100,000.72 against 1.00 for 'steady'"):
        ranking = rank(wild)
    assert ranking.best == "wild"
    with pytest.warns(UserWarning, match="fragile"):
        ranking.reweight()
    periods = {"ignored": range(11), "rest": range(11, 101)}
    importance = {"ignored": 0, "rest": 1}
    assert ranking.reweight(categories=periods, importance=importance).cautions == []


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "errors",
    [
        ERRORS,
        {"good": [1, 2], "fair": [2, 3], "hopeless": [900, 800]},
        {"A": [1, 0.99], "B": [0.98, 1], "breaks the tie": [100, 2]},
        {"exact": [0, 0], "also exact": [0, 0], "off": [1, 1]},
    ],
)
def test_ordinary_rankings_stay_quiet(errors):
    ranking = rank(errors)
    assert ranking.cautions == []
    assert "Caution" not in repr(ranking)


def test_bootstrap_of_a_coin_toss_is_binomial():
    first = np.arange(100) < 50
    ranking = rank({"heads": first, "tails": ~first, "wrong": np.ones(100)})
    found = ranking.bootstrap(5000, block_length=1)
    # Binomial(100, 1/2) has its 5% and 95% quantiles at 42 and 58.
    assert_allclose(found.loc["heads", ["lower", "upper"]], [0.42, 0.58], atol=0.011)
    assert_allclose(found["win_share"], [0.5, 0.5, 0], atol=0.03)
    assert found["win_share"].sum() == pytest.approx(1)
    # These errors come in two long runs, which blocks keep together.
    assert ranking.bootstrap(block_length=20).loc["heads", "lower"] < 0.3
    assert ranking.bootstrap().loc["heads", "lower"] < 0.3


def test_bootstrap_is_seeded_and_splits_ties():
    errors = np.random.default_rng(0).random(30)
    ranking = rank({"twin": errors, "other twin": errors, "wrong": errors + 1})
    assert ranking.best == "twin"
    assert ranking.bootstrap()["win_share"].tolist() == [0.5, 0.5, 0]
    assert ranking.bootstrap().equals(ranking.bootstrap())
    assert not ranking.bootstrap().equals(ranking.bootstrap(random_state=1))


@pytest.mark.parametrize(
    "bad", [{"n_resamples": 0}, {"coverage": 90}, {"block_length": 4}]
)
def test_bootstrap_refuses(ranking, bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        ranking.bootstrap(**bad)


def test_printing_escapes_names_in_html():
    ranking = rank({"<script>a&b</script>": [1, 1], "plain": [2, 2]})
    assert repr(ranking).splitlines()[2].split()[:2] == [
        "<script>a&b</script>",
        "0.500",
    ]
    assert "<script>" not in ranking._repr_html_()
    assert "&lt;script&gt;a&amp;b" in ranking._repr_html_()


def test_names_may_be_any_hashable():
    ranking = rank({("ets", 1): [1, 1], 7: [2, 2], None: [3, 3]})
    assert ranking.best == ("ets", 1)
    assert ranking.drop(("ets", 1)).best == 7
    assert (len(ranking.by_category), ranking.residuals.shape) == (3, (2, 9))


def test_pickle_is_plain_and_versioned(ranking, monkeypatch):
    saved = pickle.dumps(ranking)
    assert b"pandas" not in saved
    assert pickle.loads(saved).drop("B").table.equals(ranking.drop("B").table)
    monkeypatch.setattr(_persistence, "FORMAT_VERSION", 0)
    with pytest.raises(ValueError, match="Upgrade"):
        pickle.loads(saved)
