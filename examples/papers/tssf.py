"""Di Martino and Sessa (2017): TSSF against four rivals on daily temperatures.

    python examples/papers/tssf.py STATION.csv

The file has dates in its first column and the columns tmin and tmax, over ten years or
so. The paper's Naples series is from https://www.ilmeteo.it/portale/archivio-meteo/Napoli;
ECA&D (https://www.ecad.eu) has free station records too. On another station, compare the
order and the ratios of the figures, not their digits.
"""

import argparse
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVR
from sktime.forecasting.compose import make_reduction
from statsmodels.tsa.arima.model import ARIMA

from skfuzzyts import FTransformRegressor, TSSFForecaster

LAGS = 3


class Experiment(NamedTuple):
    """The published pairs are RMSE in sample (Tables 2 and 3) and on test (Table 4)."""

    title: str
    column: str
    months: range
    season: str
    threshold: float
    test_days: int
    published: dict[str, tuple[float, float]]
    note: str


EXPERIMENTS = [
    Experiment(
        "Minimum temperature, months as seasons",
        "tmin",
        range(1, 13),
        "month",
        6,
        365,
        {
            "average seasonal variation": (2.97, 2.90),
            "ARIMA": (1.25, 1.27),
            "F-transform": (1.56, 1.54),
            "SVR": (np.nan, 0.96),
            "TSSF, paper's settings": (0.87, 0.94),
        },
        "The paper's test period lies inside its training period: its test is in sample.",
    ),
    Experiment(
        "Maximum temperature in July and August, weeks as seasons",
        "tmax",
        range(7, 9),
        "week",
        5,
        15,
        {
            "average seasonal variation": (2.21, 2.20),
            "ARIMA": (1.93, 1.92),
            "F-transform": (1.98, 1.99),
            "SVR": (np.nan, 1.31),
            "TSSF, paper's settings": (1.76, 1.68),
        },
        "The paper does not say how it forecasts its 15 test days past the last node.",
    ),
]


def with_tssf(settings, train, days):
    """Return the in-sample fit and the forecast, as every model here does."""
    forecaster = TSSFForecaster(**settings).fit(train)
    return forecaster.predict(train.index).to_numpy(), forecaster.predict(
        days
    ).to_numpy()


def time_of_year(train, days):
    """Return the yearly wave for all days; the rivals number their days in a row."""
    angle = 2 * np.pi * train.index.append(days).dayofyear / 365.25
    wave = pd.DataFrame({"cos": np.cos(angle), "sin": np.sin(angle)})
    return wave.iloc[: len(train)], wave.iloc[len(train) :]


def with_arima(train, days):
    # A seasonal ARIMA of period 365 is out of reach, so the season is a regressor.
    past, future = time_of_year(train, days)
    model = ARIMA(train.to_numpy(), past.to_numpy(), order=(2, 0, 1)).fit(
        method_kwargs={"maxiter": 500}
    )
    return model.fittedvalues, model.forecast(len(days), exog=future.to_numpy())


def with_regressor(regressor, train, days):
    past, future = time_of_year(train, days)
    y = train.reset_index(drop=True)
    forecaster = make_reduction(clone(regressor), window_length=LAGS).fit(y, X=past)
    forecast = forecaster.predict(np.arange(1, len(days) + 1), X=future)
    # One step ahead on the training windows, laid out as make_reduction lays them.
    windows = np.lib.stride_tricks.sliding_window_view(
        np.column_stack([y, past]), LAGS, 0
    )
    fitted = forecaster.estimator_.predict(windows[:-1].reshape(len(y) - LAGS, -1))
    return np.append(np.full(LAGS, np.nan), fitted), forecast.to_numpy()


def run(experiment, station):
    y = station.loc[
        station.index.month.isin(experiment.months), experiment.column
    ].dropna()
    cutoff = y.index[-1] - pd.Timedelta(days=experiment.test_days)
    train, test = y[y.index <= cutoff], y[y.index > cutoff]
    paper = {"season": experiment.season, "degree": 9, "axis": "time"}
    models = {
        "average seasonal variation": partial(with_tssf, {**paper, "n_sets": 1}),
        "ARIMA": with_arima,
        "F-transform": partial(with_regressor, FTransformRegressor()),
        "SVR": partial(with_regressor, make_pipeline(StandardScaler(), SVR())),
        "TSSF, paper's settings": partial(
            with_tssf, {**paper, "threshold": experiment.threshold}
        ),
        "TSSF, 10-fold threshold": partial(with_tssf, {**paper, "threshold": "kfold"}),
        "TSSF, defaults": partial(with_tssf, {}),
    }
    rows = {}
    for name, model in models.items():
        fitted, forecast = model(train, test.index)
        in_sample, on_test = experiment.published.get(name, (np.nan, np.nan))
        rows[name] = {
            ("in sample", "published"): in_sample,
            ("in sample", "obtained"): np.sqrt(((fitted - train) ** 2).mean()),
            ("paper's test", "published"): on_test,
            ("out of sample", "obtained"): np.sqrt(((forecast - test) ** 2).mean()),
        }
    print(
        f"\n{experiment.title}: RMSE on {len(train):,} days, then on {len(test)} more"
    )
    print(pd.DataFrame(rows).T.to_string(float_format="%.2f", na_rep="-"))
    print(experiment.note)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("csv", type=Path)
    station = pd.read_csv(parser.parse_args().csv, index_col=0, parse_dates=True)
    for experiment in EXPERIMENTS:
        run(experiment, station)
    print(
        "\nIn-sample figures are fits, not forecast accuracy: the fitted curve for TSSF"
    )
    print("and average seasonal variation, and one step ahead for the other three.")


if __name__ == "__main__":
    main()
