"""Categories and regimes. Expected labels follow by hand from how each series is built."""

import numpy as np
import pandas as pd
import pytest
from sktime.split import SingleWindowSplitter
from toy_forecasters import Last, as_panel, assert_same_scores, walk

from skfuzzyts import label_regimes, rank_forecasters

Y = walk(12)
LABELS = ["a", "a", "b", "b", "b", "a"]
IMPORTANCE = {"a": "high", "b": "low"}


def rank(categories, importance=IMPORTANCE, y=Y, fh=6, **faults):
    models = {"up": Last(2, **faults), "down": Last(-2)}
    cv = SingleWindowSplitter(fh=list(range(1, fh + 1)))
    return rank_forecasters(
        models, y, cv, categories=categories, importance=importance, on_error="raise"
    )


@pytest.mark.parametrize(
    "categories",
    [
        pd.Series(LABELS, Y.index[6:])[::-1],
        pd.Series(["unscored"] * 6 + LABELS, Y.index, dtype="category"),
        {"a": [("2020-07", "2020-08"), ("2020-12", None)], "b": ["2020-09", "2020-11"]},
        {"a": [slice(None, "2020-08"), Y.index[-1:]], "b": (Y.index[8], Y.index[10])},
        {"a": [range(6, 8), slice(11, None)], "b": range(8, 11)},
        {"a": [(6, 7), (11, 99)], "b": (8, 10)},
    ],
)
def test_forms_of_categories(categories):
    assert rank(categories).observations["category"].tolist() == LABELS


def test_pairs_are_values_on_an_integer_index_and_ranges_are_positions():
    categories = {"a": [(1977, 1978), range(11, 12)], "b": (1979, 1981)}
    found = rank(categories, y=Y.set_axis(range(1971, 1983)))
    assert found.observations["category"].tolist() == LABELS


def test_partial_dates_cover_their_whole_span():
    y = Y.set_axis(pd.date_range("2020-01-24", periods=12, tz="Europe/Rome"))
    found = rank({"a": ("2020-01", "2020-01"), "b": ("2020-02", "2020-02")}, y=y)
    assert found.observations["category"].tolist() == list("aabbbb")


def test_labels_by_panel_key():
    panel = as_panel({"p": Y, "q": Y})
    labels = pd.Series(["a"] * 12 + ["b"] * 12, panel.index)
    assert rank(labels, y=panel).observations["weight"].tolist() == [5] * 6 + [1] * 6
    with pytest.raises(ValueError, match="no labels for series 'q'"):
        rank(labels[:12], y=panel)


@pytest.mark.parametrize(
    "word", ["Medium-High", "MEDIUM_HIGH", " medium  high", "mediumhigh"]
)
def test_spelling_of_words(word):
    labels = pd.Series(LABELS, Y.index[6:])
    expected = rank(labels, {"a": (3, 4, 5), "b": (1, 1, 2)})
    assert_same_scores(rank(labels, {"a": word, "b": "Low"}), expected)


def test_the_papers_importance_is_the_default():
    names = ["Stability_Start", "stability", "increasing start", "increasing"]
    labels = pd.Series([*names, "decreasing-start", "decreasing"], Y.index[6:])
    assert rank(labels, None).observations["weight"].tolist() == [1, 3, 4, 5, 4, 3]
    changed = rank(labels, {"stability start": "high"})
    assert changed.observations["weight"].tolist() == [5, 3, 4, 5, 4, 3]


@pytest.mark.parametrize(
    ("categories", "importance", "message"),
    [
        ({"a": (6, 9), "b": (11, 11)}, IMPORTANCE, "at 2020-11 .* has no category"),
        (pd.Series("a", Y.index[:-1]), IMPORTANCE, "at 2020-12 .* has no category"),
        (pd.Series("a", range(12)), IMPORTANCE, r"same kind of time as y \(period"),
        (pd.Series("a", Y.index.repeat(2)), IMPORTANCE, "several labels at 2020-01"),
        ({"a": (6, 9), "b": (9, 11)}, IMPORTANCE, "'a' and 'b' overlap at 2020-10"),
        ({"a": (11, 6)}, IMPORTANCE, "ends before it starts"),
        ({"a": ("2020-09", "2020-08")}, IMPORTANCE, "ends before it starts"),
        ({"a": (-6, -1)}, IMPORTANCE, "count from 0"),
        ({"a": ("spring", "autumn")}, IMPORTANCE, "'spring'"),
        ({"a": 7}, IMPORTANCE, "not a pair"),
        ({"a": (0, 11)}, {"a": "hihg"}, "'a' is 'hihg'.*'medium high'"),
        ({"a": (0, 11)}, {"a": (3, 2, 1)}, "'a' is .3, 2, 1."),
        ({"a": (0, 11)}, {"a": 0}, "importance 0"),
        ({"a": (0, 11)}, "high", "mapping from category"),
        ({"c": (0, 11)}, IMPORTANCE, "'c' has no importance"),
        ("auto", {"incraesing": "low"}, "'incraesing', which is not a category"),
        ("automatic", None, "'automatic' is not valid"),
        (None, IMPORTANCE, "Pass categories too"),
    ],
)
def test_mistakes_are_named_before_any_fit(categories, importance, message):
    with pytest.raises(ValueError, match=message):
        rank(categories, importance, fault="raise", at=6)


def waves(seed=0):
    level = np.interp(np.arange(400), [0, 80, 160, 240, 320, 400], [0, 0, 99, 99, 0, 0])
    return pd.Series(level + np.random.default_rng(seed).normal(0, 8, 400))


@pytest.mark.parametrize("seed", range(3))
def test_regimes_of_a_rise_and_a_fall(seed):
    labels = label_regimes(waves(seed))
    runs = labels[labels != labels.shift()]
    assert runs.tolist() == [
        "stability",
        *(
            name + suffix
            for name in ["increasing", "stability", "decreasing", "stability"]
            for suffix in [" start", ""]
        ),
    ]
    np.testing.assert_allclose(runs.index[1::2], [80, 160, 240, 320], atol=12)
    assert (runs.index[2::2] - runs.index[1::2] == 7).all()


def test_regimes_of_simple_shapes():
    noise = np.random.default_rng(0).normal(size=300)
    season = pd.Series(
        np.arange(120) % 12, pd.period_range("2000-01", periods=120, freq="M")
    )
    for flat in (np.zeros(50), np.ones(1), np.arange(2), noise, season):
        assert set(label_regimes(flat)) == {"stability"}
    assert set(label_regimes(np.arange(50))) == {"increasing"}
    assert set(label_regimes(season - 0.1 * np.arange(120))) == {"decreasing"}


def test_a_flickering_plateau_does_not_prolong_the_rise():
    y = np.r_[np.arange(100), 100 + 12 * np.sin(np.arange(150) * np.pi / 12)]
    assert set(label_regimes(y, window=24, start_length=7)[130:]) == {"stability"}


def test_regimes_ignore_units_gaps_and_other_series():
    y = waves()
    expected = label_regimes(y)
    assert label_regimes(1e-9 * y + 5).equals(expected)
    assert label_regimes(y.drop([30, 120])).equals(
        label_regimes(y.mask(y.index.isin([30, 120])))
    )
    assert (
        label_regimes(as_panel({"p": -y[:99], "q": y})).loc["q"].tolist()
        == expected.tolist()
    )
    assert (
        label_regimes(pd.DataFrame({"p": -y, "q": y}))["q"].tolist()
        == expected.tolist()
    )


def test_regime_settings():
    y = waves()
    assert set(label_regimes(y, threshold=10)) == {"stability"}
    assert (label_regimes(y, start_length=3) == "increasing start").sum() == 3
    assert (label_regimes(y, window=60) == "increasing start").sum() == 10
    with pytest.raises(ValueError, match="window=1"):
        label_regimes(y, window=1)


def test_auto_uses_the_regimes():
    y = waves()
    found = rank("auto", None, y=y, fh=200)
    assert_same_scores(found, rank(label_regimes(y), None, y=y, fh=200))
    assert set(found.observations["weight"]) == {1, 3, 4}
