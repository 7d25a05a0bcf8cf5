import numpy as np
import pandas as pd
import pytest
from alabama import ALABAMA
from matplotlib.figure import Figure
from sktime.datasets import load_airline

from skfuzzyts import (
    ChenForecaster,
    GAFTSForecaster,
    GAFuzzyClustering,
    GAFuzzyInterpolator,
    plot_ga_clusters,
    plot_ga_convergence,
)


@pytest.mark.parametrize("kind", [GAFTSForecaster, GAFuzzyInterpolator])
def test_the_figures_show_the_chosen_series(kind):
    panel = pd.concat({"other": ALABAMA % 900, "alabama": ALABAMA}).to_frame()
    estimator, alone = kind().fit(panel), GAFuzzyInterpolator().fit(ALABAMA)
    left, right = Figure().subplots(1, 2)
    assert plot_ga_convergence(estimator, "alabama", ax=left) is left
    np.testing.assert_array_equal(
        left.lines[0].get_ydata(), alone.get_fitted_params()["idb_history"]
    )
    assert plot_ga_clusters(estimator, "alabama", ax=right) is right
    np.testing.assert_array_equal(right.lines[0].get_ydata(), alone.transform(ALABAMA))
    np.testing.assert_array_equal(right.collections[0].get_offsets()[:, 1], ALABAMA)


@pytest.mark.parametrize("p", [1, 3])
def test_a_clusterers_samples_get_one_colour_a_cluster(p):
    X = np.random.default_rng(0).normal(size=(30, p))
    clustering = GAFuzzyClustering(3, n_generations=5).fit(X)
    dots = plot_ga_clusters(clustering, X=X, ax=Figure().subplots()).collections[0]
    assert len(np.unique(dots.get_facecolors(), axis=0)) == 3
    assert (
        len(
            plot_ga_convergence(clustering, ax=Figure().subplots()).lines[0].get_ydata()
        )
        == 6
    )
    with pytest.raises(ValueError, match="Pass the samples as X"):
        plot_ga_clusters(clustering)


def test_what_has_no_clusters_is_refused():
    with pytest.raises(TypeError, match="no genetic algorithm"):
        plot_ga_convergence(ChenForecaster().fit(ALABAMA))
    with pytest.warns(UserWarning, match="Too short"):
        short = GAFTSForecaster().fit(ALABAMA[:3])
    with pytest.raises(ValueError, match="too short"):
        plot_ga_clusters(short)


@pytest.mark.parametrize(
    ("sp", "label"), [(1, "observed"), (12, "seasonally adjusted")]
)
def test_the_dots_are_called_what_they_are_and_no_colour_repeats(sp, label):
    forecaster = GAFTSForecaster(n_clusters=13, n_generations=3, sp=sp)
    dots, centres = plot_ga_clusters(forecaster.fit(load_airline())).collections
    assert dots.get_label() == label
    assert len(np.unique(centres.get_colors(), axis=0)) == 13
