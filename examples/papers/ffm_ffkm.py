"""Reproduce Vercher, Rubio and Bermudez (2021): FFM, FFkM and their credibility intervals.

The worked example needs no data. Tables 2 and 4 need M4's yearly series. Every figure is
out of sample.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from skfuzzyts import FFkMForecaster, FFMForecaster

sys.path.append(str(Path(__file__).parents[1] / "benchmarks"))
from _competitions import M4_HELP, load_m4, our_forecasts

# The first 28 values of M4's series Y1.
# fmt: off
Y1 = pd.Series([
    5172.1, 5133.5, 5186.9, 5084.6, 5182.0, 5414.3, 5576.2, 5752.9, 5955.2, 6087.8,
    6238.9, 6317.2, 6262.7, 6361.0, 6427.4, 6654.9, 6835.4, 6925.5, 7073.5, 7144.0,
    7230.6, 7349.6, 7339.2, 7250.8, 7294.6, 7393.9, 7560.9, 7651.4,
])
# fmt: on
ONE_STEP = {
    "lower": -102.3,
    "mode": 97.4,
    "upper": 232.3,
    "alpha": 0.41,
    "beta": 0.84,
    "expected_change": 98.93,
}
# By step, and then the mean.
PUBLISHED = {
    ("Table 4, MAPE", "FFM"): [7.55, 10.26, 12.64, 15.67, 17.63, 20.93, 14.11],
    ("Table 4, MAPE", "FFkM"): [7.55, 10.08, 12.14, 14.86, 16.53, 19.67, 13.47],
    ("Table 2, 80% covers", "FFM"): [66, 79, 89, 92, 93, 94, 86],
    ("Table 2, 80% covers", "FFkM"): [66, 80, 86, 83, 78, 73, 78],
    ("Table 2, 95% covers", "FFM"): [74, 86, 93, 95, 96, 96, 90],
    ("Table 2, 95% covers", "FFkM"): [74, 87, 93, 91, 86, 83, 86],
}


def example() -> None:
    forecaster = FFkMForecaster(intervals="credibility").fit(Y1, fh=3)
    print("Y1: the one-step change")
    print(
        pd.DataFrame(
            {"published": ONE_STEP, "obtained": forecaster.get_fitted_params()}
        ).round(2)
    )
    print(
        "\nY1: forecasts, with FFkM's 90% interval (the paper's Table 1 misplaces its ends)"
    )
    table = forecaster.predict_interval(coverage=0.9)[0][0.9]
    print(
        table.assign(
            FFkM=forecaster.predict(), FFM=FFMForecaster().fit(Y1).predict(3)
        ).round(2)
    )


def tables(source: str) -> None:
    data = load_m4(source, "yearly")
    data = data.subset([row for row, y in enumerate(data.train) if len(y) >= 31])
    rows = {(*key, "published"): figures for key, figures in PUBLISHED.items()}
    for name, kind in {"FFM": FFMForecaster, "FFkM": FFkMForecaster}.items():
        for intervals, label in [
            ("credibility", "obtained"),
            ("calibrated", "with calibrated intervals"),
        ]:
            point, *ends = our_forecasts(
                kind(intervals=intervals), data.panel(), data.horizon
            )
            cells = {("Table 4, MAPE", name, "obtained"): np.abs(1 - point / data.test)}
            for level, (lower, upper) in {80: ends[:2], 95: ends[2:]}.items():
                cells[f"Table 2, {level}% covers", name, label] = (
                    lower <= data.test
                ) & (data.test <= upper)
            rows |= {
                key: [*100 * values.mean(axis=0), 100 * values.mean()]
                for key, values in cells.items()
            }
    print(
        f"\nThe {len(data.train):,} M4 yearly series with 31 or more training values, in percent"
    )
    print(
        pd.DataFrame(rows, [*range(1, 7), "mean"]).T.sort_index().round(2).to_string()
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--m4-yearly", help=M4_HELP)
    source = parser.parse_args().m4_yearly
    example()
    if source:
        tables(source)
