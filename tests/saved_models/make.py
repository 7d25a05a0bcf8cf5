"""Save a small model of each class in the current format, with what it answers.

Run it once for each new format version. The files of earlier versions never change.
"""

import pickle
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from skpro.distributions.base import BaseDistribution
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
        fz.PWFTSForecaster(order=2),
        fz.AbbasovMamedovaForecaster(),
        fz.AutoFuzzyForecaster(),
        fz.GlobalFuzzyForecaster(n_rules=2, horizon=3, random_state=0),
        fz.CoherentForecaster(fz.AutoFuzzyForecaster()),
        fz.ClosenessSearchCV(fz.FFkMForecaster(), cv, {"sp": [1, 12]}),
    ]
    return [
        *(forecaster.fit(TRAIN, fh=[1, 2, 9]) for forecaster in forecasters),
        fz.GAFuzzyInterpolator(**ga).fit(TRAIN),
        fz.GAFuzzyClustering(3, **ga).fit(POINTS),
        fz.FTransformRegressor().fit(POINTS, POINTS.prod(axis=1)),
        fz.rank_forecasters({"a": fz.FFMForecaster(), "b": fz.TSSFForecaster()}, Y, cv),
        fz.LRPower(0, 1, 4, 0.5, 2),
        fz.SplitStudentT(0, 1, 2, -1, df=6),
        *(
            kind.create_test_instance()
            for kind in (
                fz.CountDistribution,
                fz.ZeroInflatedGamma,
                fz.MixedDistribution,
            )
        ),
        fz.ClosenessCoefficient(),
        fz.MADMEAN(),
    ]


def shops():
    """Daily series that need every stage, and their drivers; both reach past the fit."""
    rng, days = np.random.default_rng(0), pd.date_range("2023-01-02", periods=480)
    days = days[days.dayofweek < 6]
    count = len(days)
    X = pd.DataFrame(
        {"price": rng.uniform(2, 4, count), "sky": rng.choice(["sun", "rain"], count)},
        days,
    )
    usual = 100 - 9 * X["price"] - 12 * (X["sky"] == "rain") + 8 * (days.dayofweek == 5)
    y = {
        "busy": usual + 30 * (days.day == 1) + rng.normal(size=count).cumsum() / 3,
        "new": (usual + rng.normal(size=count)) * (np.arange(count) > 200),
        "faulty": (usual + rng.normal(size=count))
        * np.where(np.arange(count) == 390, 10, 1),
        "slow": pd.Series(rng.poisson(usual / 150), days),
        "rain": pd.Series(rng.gamma(1, 3, count) * (rng.random(count) < 0.4), days),
    }
    y["faulty"].iloc[300:303], y["rain"].iloc[[50, 51, 200]] = 0, -999
    return pd.concat(y).to_frame("y"), X


def models_with_drivers():
    """Since format 2, by the names of their files."""
    y, X = shops()
    train = y.drop(y.groupby(level=0).tail(8).index)
    for kind in (fz.AutoFuzzyForecaster, fz.GlobalFuzzyForecaster):
        yield f"{kind.__name__}.drivers", kind(holidays="DE").fit(train, X[:-8], fh=8)
    yield "SeriesCleaner", fz.SeriesCleaner().fit(train)
    yield "EffectsRemover", fz.EffectsRemover(holidays="DE").fit(train, X[:-8])
    whole = fz.CoherentForecaster(fz.AutoFuzzyForecaster(holidays="DE"))
    yield "CoherentForecaster.drivers", whole.fit(train, X[:-8], fh=8)


def answers_with_drivers(model, version):
    y, X = shops()
    parts = [
        model.predict(X=X),
        model.predict_interval(X=X),
        model.predict_components(X=X),
    ]
    parts.append(model.sample_paths(n_paths=2, X=X, random_state=0))
    # Since format 3, a driver without any future leads to a refit, which a release may improve.
    gappy = X[["price"]] if version < 3 else X.assign(sky=X["sky"][:-4])
    with warnings.catch_warnings(action="ignore"):
        parts.append(model.predict_interval(X=gappy))
    news = y.groupby(level=0).tail(8).groupby(level=0).head(3)
    parts.append(model.update(news, X[:-5], update_params=False).predict([-4, 2], X))
    return np.concatenate([np.ravel(part) for part in parts])


def answers(model, version=FORMAT_VERSION):
    """Use a model, and return all the numbers that it gives."""
    if isinstance(model, fz.SeriesCleaner | fz.EffectsRemover):
        return np.ravel(model.transform(*shops()))
    if getattr(getattr(model, "forecaster", model), "holidays", None):
        return answers_with_drivers(model, version)
    if isinstance(model, fz.GAFuzzyInterpolator):
        parts = [model.transform(Y)]
    elif isinstance(model, fz.GAFuzzyClustering | fz.FTransformRegressor):
        parts = [model.predict(POINTS + 0.1)]
    elif isinstance(model, fz.Ranking):
        parts = [model.table["closeness"], model.residuals]
    elif isinstance(model, BaseDistribution):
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
    named = [(type(model).__name__, model) for model in models()]
    for name, model in [*named, *models_with_drivers()]:
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(model))
        np.savetxt(folder / f"{name}.txt", answers(model))
