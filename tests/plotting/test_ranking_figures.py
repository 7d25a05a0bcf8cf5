import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sktime.forecasting.naive import NaiveForecaster
from sktime.split import ExpandingWindowSplitter, SingleWindowSplitter
from toy_forecasters import as_panel, walk

from skfuzzyts import (
    FFkMForecaster,
    FFMForecaster,
    plot_category_errors,
    plot_forecast_bands,
    plot_ranking,
    rank_forecasters,
)

Figure = pytest.importorskip("matplotlib.figure").Figure


def rank(y):
    models = {"_FFM $^$": FFMForecaster(), "FFkM": FFkMForecaster()}
    categories = {"low": [range(25), range(30, 40)], "high": range(25, 30)}
    cv = ExpandingWindowSplitter(fh=[1, 2, 3], initial_window=20)
    return rank_forecasters(models, y, cv, categories=categories)


def draw(plot, *arguments, **settings):
    ax = Figure().subplots()
    assert plot(*arguments, ax=ax, **settings) is ax
    ax.figure.savefig(io.BytesIO(), dpi=20)
    return ax


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_scores_with_intervals():
    ranking = rank(walk())
    intervals, dots = draw(plot_ranking, ranking, coverage=0.5).collections
    expected = ranking.bootstrap(coverage=0.5)
    assert_allclose(dots.get_offsets()[:, 0], expected["closeness"])
    ends = [segment[:, 0] for segment in intervals.get_segments()]
    assert_allclose(ends, expected[["lower", "upper"]])


def test_a_caution_stands_below_the_scores():
    assert not draw(plot_ranking, rank(walk())).texts
    y = pd.Series(np.resize([0.0, 0, 0, 0, 5], 60))
    models = {how: NaiveForecaster(how) for how in ("last", "mean")}
    with pytest.warns(UserWarning, match="fragile"):
        ranking = rank_forecasters(models, y, SingleWindowSplitter(range(1, 47)))
    (note,) = draw(plot_ranking, ranking).texts
    assert "Caution: 'last' wins, but it is biased" in note.get_text()


def test_errors_by_category():
    ranking = rank(walk())
    ax = draw(plot_category_errors, ranking, score="wmae")
    assert [label.get_text() for label in ax.get_xticklabels()] == ["low", "high"]
    assert len(legend(ax)) == 2
    best = ranking.by_category["wmae"].xs(ranking.best, level="model")
    assert_allclose(ax.containers[0].datavalues, best)
    with pytest.raises(ValueError, match="'wmae'"):
        plot_category_errors(ranking, score="mape")


@pytest.mark.parametrize(
    "y", [walk(), walk().to_timestamp(), walk().reset_index(drop=True)]
)
def test_bands(y):
    ranking = rank(y)
    ax = draw(plot_forecast_bands, ranking, "FFkM")
    assert_allclose(ax.lines[0].get_ydata(), y.iloc[20:])
    assert_allclose(ax.lines[1].get_ydata(), ranking.forecasts["FFkM", "median"])
    assert (len(ax.patches), legend(ax)) == (3, ["actual", "FFkM", "high", "low"])


def test_bands_of_a_panel_need_a_key():
    ranking = rank(as_panel({"p": walk(), "q": walk(seed=1)}))
    ax = draw(plot_forecast_bands, ranking, key="q")
    assert_allclose(ax.lines[0].get_ydata(), walk(seed=1).iloc[20:])
    assert len(ax.collections) == 2
    with pytest.raises(ValueError, match="such as 'p'"):
        plot_forecast_bands(ranking)
    with pytest.raises(ValueError, match="'FFkM'"):
        plot_forecast_bands(ranking, ["ETS"], key="q")


@pytest.mark.slow
def test_many_models_get_a_panel_each():
    models = {("k", sp): FFkMForecaster(sp=sp) for sp in (1, 2, 3, 4)}
    cv = ExpandingWindowSplitter(fh=[1, 2, 3], initial_window=20)
    ranking = rank_forecasters(models, walk().rename("sales"), cv)
    ax = draw(plot_forecast_bands, ranking, tuple(models))
    assert ax.get_title() == "Forecasts in the backtest: sales"
    for panel, name in zip(ax.figure.axes, models, strict=True):
        assert panel.get_ylabel() == f"k, {name[1]}"
        assert_allclose(panel.lines[1].get_ydata(), ranking.forecasts[name, "median"])
    assert legend(draw(plot_forecast_bands, ranking, ("k", 2))) == ["actual", "k, 2"]
    inset = Figure().add_axes((0, 0, 1, 1))
    assert len(plot_forecast_bands(ranking, ax=inset).collections) == 4
