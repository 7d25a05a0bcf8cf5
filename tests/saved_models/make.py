"""Save a small model of each class in the current format, with what it answers.

Run it once for each new format version. The files of earlier versions never change.
"""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
from sktime.split import ExpandingWindowSplitter

import skfuzzyts as fz
from skfuzzyts._persistence import FORMAT_VERSION

MONTHS = pd.period_range("2020-01", periods=38, freq="M")
POINTS = np.random.default_rng(0).normal(size=(40, 2))


def panel():
    rng = np.random.default_rng(0)
    season = 6 * np.sin(np.arange(38) * np.pi / 6)
    values = 100 + season + rng.normal(0.5, 1, (5, 38)).cumsum(axis=1)
    values[0, 9] = np.nan
    index = pd.MultiIndex.from_product([list("abcde"), MONTHS], names=["shop", "month"])
    return pd.DataFrame({"sales": values.ravel()}, index)


Y = panel()
LATEST = Y.groupby("shop").tail(2)
TRAIN = Y.drop(LATEST.index)


def models():
    ga = {"random_state": 0, "population_size": 10, "n_generations": 5}
    cv = ExpandingWindowSplitter(fh=[1, 2], initial_window=30, step_length=2)
    forecasters = [
        fz.FFMForecaster(sp=12, intervals="credibility"),
        fz.FFkMForecaster(sp=12),
        fz.TSSFForecaster(),
        fz.GAFTSForecaster(**ga),
        fz.ChenForecaster(order=2),
        fz.AbbasovMamedovaForecaster(),
        fz.AutoFuzzyForecaster(),
        fz.GlobalFuzzyForecaster(n_rules=2, horizon=3, random_state=0),
        fz.ClosenessSearchCV(fz.FFkMForecaster(), cv, {"sp": [1, 12]}),
    ]
    return [
        *(forecaster.fit(TRAIN, fh=[1, 2, 9]) for forecaster in forecasters),
        fz.GAFuzzyInterpolator(**ga).fit(TRAIN),
        fz.GAFuzzyClustering(3, **ga).fit(POINTS),
        fz.FTransformRegressor().fit(POINTS, POINTS.prod(axis=1)),
        fz.rank_forecasters({"a": fz.FFMForecaster(), "b": fz.TSSFForecaster()}, Y, cv),
        fz.LRPower(0, 1, 4, 0.5, 2),
        fz.ClosenessCoefficient(),
        fz.MADMEAN(),
    ]


def answers(model):
    """Use a model, and return all the numbers that it gives."""
    if isinstance(model, fz.GAFuzzyInterpolator):
        parts = [model.transform(Y)]
    elif isinstance(model, fz.GAFuzzyClustering | fz.FTransformRegressor):
        parts = [model.predict(POINTS + 0.1)]
    elif isinstance(model, fz.Ranking):
        parts = [model.table["closeness"], model.residuals]
    elif isinstance(model, fz.LRPower):
        parts = [model.ppf(0.2), model.mean()]
    elif isinstance(model, fz.ClosenessCoefficient | fz.MADMEAN):
        parts = [model(LATEST.loc["b"], LATEST.loc["b"] + 1, y_train=TRAIN.loc["b"])]
    else:
        parts = [model.predict(), model.predict_interval()]
        parts.append(model.update(LATEST, update_params=False).predict([-3, 1]))
    return np.concatenate([np.ravel(part) for part in parts])


if __name__ == "__main__":
    folder = Path(__file__).parent / f"format_{FORMAT_VERSION}"
    folder.mkdir()  # Fails if the files exist: delete an unreleased format's first.
    for model in models():
        (folder / f"{type(model).__name__}.pickle").write_bytes(pickle.dumps(model))
        np.savetxt(folder / f"{type(model).__name__}.txt", answers(model))
