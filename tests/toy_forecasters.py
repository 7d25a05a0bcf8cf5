"""Transparent forecasters and series for the tests of model selection."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
from dask_cluster import end_one_worker
from sktime.forecasting.base import BaseForecaster


class Last(BaseForecaster):
    """The last observed value plus ``bias``, or a fault at one training length."""

    _tags = {"requires-fh-in-fit": False, "capability:missing_values": True}

    def __init__(self, bias=0.0, fault=None, at=None, log=None):
        self.bias = bias
        self.fault = fault
        self.at = at
        self.log = log
        super().__init__()

    def _fit(self, y, X, fh):
        fault = self.fault if len(y) == self.at else None
        if fault == "raise":
            raise RuntimeError("<singular> matrix")
        if fault == "end worker":
            end_one_worker(f"{self.log}.ended")
        if fault == "interrupt" and not Path(f"{self.log}.resume").exists():
            raise KeyboardInterrupt
        if self.log:
            with open(self.log, "a") as file:
                print(os.getpid(), file=file)
        self.value_ = {"nan": np.nan, "inf": np.inf}.get(fault, y.dropna().iloc[-1])
        self.name_ = y.name
        if self.fault == "overwrite":
            y.iloc[:] = 0
        return self

    def _predict(self, fh, X):
        index = fh.to_absolute_index(self.cutoff)
        return pd.Series(self.value_ + self.bias, index, name=self.name_)


class Pooled(BaseForecaster):
    """Each series' last value; ``seen`` records the panels that it was given."""

    _tags = {
        "requires-fh-in-fit": False,
        "capability:missing_values": True,
        "y_inner_mtype": "pd-multiindex",
        "X_inner_mtype": "pd-multiindex",
    }
    seen = []

    def _fit(self, y, X, fh):
        self.seen.append(y)
        self.panel_ = y
        return self

    def _update(self, y, X=None, update_params=True):
        return self._fit(y, X, None)

    def _predict(self, fh, X):
        return pd.concat(
            {
                key: Last()
                .fit(one.droplevel(0).iloc[:, 0])
                .predict(list(fh))
                .to_frame()
                for key, one in self.panel_.groupby(level=0)
            },
            names=self.panel_.index.names,
        )


def walk(length=40, seed=0, start="2020-01"):
    values = 100 + np.random.default_rng(seed).normal(0.5, 3, length).cumsum()
    return pd.Series(values, pd.period_range(start, periods=length, freq="M"), name="y")


def as_panel(series):
    return pd.concat(series, names=["shop", "time"]).to_frame("y")


def ragged():
    return {"b": walk(30, 1), "a": walk(24, 2), "c": walk(27, 3, "2020-09")}


def assert_same_scores(one, other, rtol=1e-9):
    tables = [ranking.table.drop(columns="run_time") for ranking in (one, other)]
    pd.testing.assert_frame_equal(*tables, rtol=rtol, atol=0)
