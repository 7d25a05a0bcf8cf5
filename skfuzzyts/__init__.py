"""Fuzzy forecasting for sktime and scikit-learn.

The names in ``__all__`` are the public interface; every submodule is private.
"""

from skfuzzyts._built import check_built

check_built()

from skfuzzyts._moved import register_old_paths
from skfuzzyts.distributions._counts import (
    CountDistribution,
    MixedDistribution,
    ZeroInflatedGamma,
)
from skfuzzyts.distributions._split import LRPower, SplitStudentT
from skfuzzyts.forecasting._abbasov import AbbasovMamedovaForecaster
from skfuzzyts.forecasting._auto import AutoFuzzyForecaster
from skfuzzyts.forecasting._chen import ChenForecaster
from skfuzzyts.forecasting._ffkm import FFkMForecaster
from skfuzzyts.forecasting._ffm import FFMForecaster
from skfuzzyts.forecasting._gafts import GAFTSForecaster
from skfuzzyts.forecasting._global import GlobalFuzzyForecaster
from skfuzzyts.forecasting._pwfts import PWFTSForecaster
from skfuzzyts.forecasting._tssf import TSSFForecaster
from skfuzzyts.forecasting.coherent._coherent import CoherentForecaster
from skfuzzyts.learning._ftransform import FTransformRegressor
from skfuzzyts.learning._ga_clustering import GAFuzzyClustering
from skfuzzyts.methods.topsis._closeness import closeness_coefficient, vertex_distance
from skfuzzyts.plotting._effects import plot_components, plot_driver_effects
from skfuzzyts.plotting._forecast import plot_forecast
from skfuzzyts.plotting._genetic import plot_ga_clusters, plot_ga_convergence
from skfuzzyts.plotting._membership import plot_memberships
from skfuzzyts.plotting._ranking import (
    plot_category_errors,
    plot_forecast_bands,
    plot_ranking,
)
from skfuzzyts.plotting._tssf import plot_decomposition
from skfuzzyts.selection._closeness_metric import ClosenessCoefficient
from skfuzzyts.selection._madmean import MADMEAN
from skfuzzyts.selection._rank import rank_forecasters
from skfuzzyts.selection._ranking import Ranking
from skfuzzyts.selection._reference import reference_forecasters
from skfuzzyts.selection._regimes import label_regimes
from skfuzzyts.selection._search import ClosenessSearchCV
from skfuzzyts.selection._topsis import fuzzy_topsis, topsis
from skfuzzyts.selection.backtest._results import rank_results
from skfuzzyts.series._flat import from_long
from skfuzzyts.transformations._effects_remover import EffectsRemover
from skfuzzyts.transformations._ga_interpolator import GAFuzzyInterpolator
from skfuzzyts.transformations._series_cleaner import SeriesCleaner

register_old_paths()

__version__ = "0.1.0"

__all__ = [
    "MADMEAN",
    "AbbasovMamedovaForecaster",
    "AutoFuzzyForecaster",
    "ChenForecaster",
    "ClosenessCoefficient",
    "ClosenessSearchCV",
    "CoherentForecaster",
    "CountDistribution",
    "EffectsRemover",
    "FFMForecaster",
    "FFkMForecaster",
    "FTransformRegressor",
    "GAFTSForecaster",
    "GAFuzzyClustering",
    "GAFuzzyInterpolator",
    "GlobalFuzzyForecaster",
    "LRPower",
    "MixedDistribution",
    "PWFTSForecaster",
    "Ranking",
    "SeriesCleaner",
    "SplitStudentT",
    "TSSFForecaster",
    "ZeroInflatedGamma",
    "closeness_coefficient",
    "from_long",
    "fuzzy_topsis",
    "label_regimes",
    "plot_category_errors",
    "plot_components",
    "plot_decomposition",
    "plot_driver_effects",
    "plot_forecast",
    "plot_forecast_bands",
    "plot_ga_clusters",
    "plot_ga_convergence",
    "plot_memberships",
    "plot_ranking",
    "rank_forecasters",
    "rank_results",
    "reference_forecasters",
    "topsis",
    "vertex_distance",
]
