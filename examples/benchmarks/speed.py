"""Time the public API beside its peers, on one thread, in one run.

Rows that need outside data are left out unless its path is given. With all of them it
takes about a quarter of an hour, or five minutes with --every 5.
"""

import argparse
import warnings
from pathlib import Path

import _speed_forecasters
import _speed_ga
import _speed_retail
import _speed_selection
import _speed_tssf
from _competitions import M4_HELP
from _tasks import TASKS_HELP


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--m4-yearly", help=M4_HELP)
    parser.add_argument(
        "--temperatures",
        type=Path,
        help="CSV of ten years or more of daily temperatures, as for temperatures.py",
    )
    parser.add_argument(
        "--amapa",
        type=Path,
        help="CSV of daily cases, as for examples/papers/closeness_amapa.py",
    )
    parser.add_argument("--tasks", type=Path, help=TASKS_HELP)
    parser.add_argument(
        "--every",
        type=int,
        default=1,
        help="time statsforecast on every n-th series only, and scale up",
    )
    args = parser.parse_args()

    warnings.filterwarnings("ignore", module="statsforecast")
    warnings.filterwarnings("ignore", "One extreme change|The forecast stops|X lacks")
    groups = [
        args.m4_yearly
        and (lambda: _speed_forecasters.yearly_rows(args.m4_yearly, args.every)),
        lambda: _speed_forecasters.monthly_rows(args.every),
        args.tasks and (lambda: _speed_forecasters.driver_rows(args.tasks)),
        args.tasks and (lambda: _speed_retail.rows(args.tasks)),
        _speed_forecasters.streaming_rows,
        _speed_forecasters.short_series_rows,
        args.temperatures and (lambda: _speed_tssf.rows(args.temperatures)),
        _speed_ga.rows,
        args.amapa and (lambda: _speed_selection.rows(args.amapa)),
    ]
    print("| work | peer | ours, s | peer, s | times faster | plain passes |")
    print("|---|---|---|---|---|---|")
    for group in filter(None, groups):
        for work, peer, ours, theirs, plain in group():
            print(
                f"| {work} | {peer} | {ours:.3g} | {theirs:.3g} | {theirs / ours:.3g} |",
                f"{ours / plain:,.0f} |".replace("nan", ""),
                flush=True,
            )


if __name__ == "__main__":
    main()
