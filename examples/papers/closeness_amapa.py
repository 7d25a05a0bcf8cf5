"""Rank forecasters on COVID-19 cases in Amapá, as Souza et al. (2021) did.

    python examples/papers/closeness_amapa.py cases.csv --cache .cache

The CSV has the columns ``date`` and ``new_cases``, with the state's daily new cases for
the 558 days from 2020-03-20. They are public in Wesley Cota's covid19br
(https://github.com/wcota/covid19br, CC BY-SA 4.0): take ``newCases`` for the state AP
from cases-brazil-states.csv. The paper took its series from Brasil.IO and tuned its
models with settings that it does not give, so expect similar figures, not the same.

Every figure is out of sample. The run needs Prophet and takes about a quarter of an
hour on one core, most of it for the random forest. With --ours it leaves out the
paper's six models, and needs neither Prophet nor the wait.
"""

import argparse
import logging
import warnings
from pathlib import Path

import pandas as pd
from sktime.forecasting.naive import NaiveForecaster
from sktime.split import ExpandingWindowSplitter
from statsmodels.tools.sm_exceptions import ModelWarning

import skfuzzyts
from skfuzzyts import label_regimes, rank_forecasters, reference_forecasters

DAYS, FIRST_WINDOW, HORIZON, WEEK = 558, 238, 21, 7

# Table 3: the 320 scored days, numbered from 1, both ends included.
PERIODS = {
    "stability start": [(18, 24), (172, 178), (299, 305)],
    "stability": [(25, 66), (179, 235), (306, 320)],
    "increasing start": [(92, 98)],
    "increasing": [(1, 17), (99, 133)],
    "decreasing start": [(67, 73), (134, 140), (236, 242)],
    "decreasing": [(74, 91), (141, 171), (243, 298)],
}
CATEGORIES = {
    label: [
        range(FIRST_WINDOW + first - 1, FIRST_WINDOW + last) for first, last in days
    ]
    for label, days in PERIODS.items()
}

# Tables 9 and 10.
PUBLISHED = pd.DataFrame.from_dict(
    {
        "Prophet": (0.489, 405.4, 387.9, 106.41, 112.86, 0.452),
        "Holt-Winters": (0.466, 450.6, 392.9, 82.76, 87.50, 0.593),
        "ARIMA": (0.459, 461.8, 392.4, 100.15, 106.51, 0.471),
        "KNN": (0.435, 466.3, 359.5, 96.20, 100.35, 0.567),
        "SVR": (0.403, 476.3, 321.0, 119.74, 126.02, 0.367),
        "Random forest": (0.401, 509.4, 341.0, 94.66, 103.18, 0.546),
    },
    orient="index",
    columns=["closeness", "d_plus", "d_minus", "mae", "wmae", "topsis"],
)


def read_cases(path):
    y = pd.read_csv(path, index_col="date", parse_dates=True)["new_cases"]
    y = y.sort_index().loc["2020-03-20":"2021-09-28"]
    if len(y) != DAYS:
        raise SystemExit(f"{path} has {len(y)} of the {DAYS} days from 2020-03-20.")
    return y


def other_models():
    return {
        "Last value": NaiveForecaster(),
        "FFM": skfuzzyts.FFMForecaster(sp=WEEK),
        "FFM, 5-95": skfuzzyts.FFMForecaster(sp=WEEK, percentiles=(5, 25, 50, 75, 95)),
        "FFkM": skfuzzyts.FFkMForecaster(sp=WEEK),
        "TSSF": skfuzzyts.TSSFForecaster(),
        "GAFTS": skfuzzyts.GAFTSForecaster(sp=WEEK, random_state=0),
        "AutoFuzzy": skfuzzyts.AutoFuzzyForecaster(),
    }


def report_published(ranking):
    print("The paper's six models, ranked among themselves")
    obtained = ranking.table.reindex(PUBLISHED.index)
    for scores in (["closeness", "d_plus", "d_minus"], ["mae", "wmae", "topsis"]):
        pairs = {
            (score, source): table[score]
            for score in scores
            for source, table in [("published", PUBLISHED), ("obtained", obtained)]
        }
        print(pd.DataFrame(pairs).round(3).to_string(), end="\n\n")


def report_regimes(y, ranking):
    published = ranking.observations["category"]
    found = label_regimes(y).loc[published.index]
    directions = [labels.str.removesuffix(" start") for labels in (found, published)]
    print(
        f"label_regimes agrees with Table 3 on {(found == published).mean():.1%} of the "
        f"days, and on {(directions[0] == directions[1]).mean():.1%} in direction. "
        f"With its labels the best model is {ranking.reweight(categories='auto').best}."
    )


def save_figures(ranking, folder):
    folder.mkdir(parents=True, exist_ok=True)
    figures = {
        "ranking": skfuzzyts.plot_ranking(ranking),
        "categories": skfuzzyts.plot_category_errors(ranking),
        "bands": skfuzzyts.plot_forecast_bands(ranking, list(ranking.table.index[:2])),
    }
    for name, ax in figures.items():
        ax.figure.savefig(folder / f"amapa_{name}.png", dpi=120)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("csv", type=Path, help="daily new cases")
    parser.add_argument("--cache", type=Path, help="keep the backtests in this folder")
    parser.add_argument("--figures", type=Path, help="save figures in this folder")
    parser.add_argument("--n-jobs", type=int, help="number of worker processes")
    parser.add_argument("--ours", action="store_true", help="skip the paper's models")
    arguments = parser.parse_args()

    y = read_cases(arguments.csv)
    rivals = {} if arguments.ours else reference_forecasters(sp=WEEK)
    others = other_models()
    # The rivals' optimisers would comment on each of the 300 fits.
    warnings.filterwarnings("ignore", category=ModelWarning)
    logging.getLogger("cmdstanpy").disabled = True
    ranking = rank_forecasters(
        rivals | others,
        y,
        ExpandingWindowSplitter(fh=range(1, HORIZON + 1), initial_window=FIRST_WINDOW),
        categories=CATEGORIES,
        n_jobs=arguments.n_jobs,
        memory=arguments.cache,
    )

    if rivals:
        report_published(ranking.drop(*others))
    print("With the last value and this package's forecasters", ranking, sep="\n")
    # A model that is far off sets the scale, and lifts every other score.
    worst = ranking.table["mae"].idxmax()
    print(f"\nCloseness without {worst}, whose errors are the largest")
    print(ranking.drop(worst).table["closeness"].round(3).to_string(header=False))
    print("\n90% block-bootstrap intervals", ranking.bootstrap().round(3), sep="\n")
    changes = ranking.leave_one_out().query("changed")["winner"].to_dict()
    print(f"\nWinner if one rival is dropped, where it changes: {changes or 'nowhere'}")
    report_regimes(y, ranking)
    if arguments.figures:
        save_figures(ranking, arguments.figures)


if __name__ == "__main__":
    main()
