"""How often the intervals hold on M3: at each step, and for the total of twelve months.

    python examples/benchmarks/coverage.py [--held-out]

The total's interval comes from sample paths. With --held-out, the end of each training
series stands in for its test values, as it did when the constants were chosen.
"""

import argparse

import numpy as np
import pandas as pd
from _competitions import Dataset, load_m3, our_forecasts, scores

from skfuzzyts import AutoFuzzyForecaster

MONTHS, N_PATHS = 12, 1000
SHORTEST_HELD_OUT = 12


def held_out(data: Dataset) -> Dataset:
    """Test on the last training values, for the series that are long enough."""
    horizon = data.horizon
    series = [y for y in data.train if len(y) - horizon >= SHORTEST_HELD_OUT]
    test = np.array([y[-horizon:] for y in series])
    return Dataset([y[:-horizon] for y in series], test, data.period, data.freq)


def total_coverage(forecaster, data: Dataset) -> dict[str, float]:
    """How often the central intervals of the first year's total hold, in percent."""
    paths = forecaster.sample_paths(range(1, MONTHS + 1), N_PATHS, random_state=0)
    totals = paths.to_numpy().reshape(N_PATHS, -1, MONTHS).sum(axis=2)
    ranks = np.mean(totals < data.test[:, :MONTHS].sum(axis=1), axis=0)
    return {
        f"{share:.0%} covers": 100 * np.mean(np.abs(ranks - 0.5) <= share / 2)
        for share in (0.8, 0.95)
    }


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--held-out", action="store_true")
    is_held_out = parser.parse_args().held_out
    by_series, total = {}, {}
    for name, data in load_m3().items():
        data = held_out(data) if is_held_out else data
        forecaster = AutoFuzzyForecaster()
        forecasts = our_forecasts(forecaster, data.panel(), data.horizon)
        by_series[name] = scores(data, forecasts).groupby("series").mean()
        if name == "monthly":
            total = total_coverage(forecaster, data)
    every = pd.concat(by_series)[["80% covers", "95% covers", "MSIS"]]
    table = every.groupby(level=0, sort=False).mean()
    table.loc["all"] = every.mean()
    table.loc["monthly, total of 12"] = total
    print(table.round(2).to_string(na_rep=""))


if __name__ == "__main__":
    main()
