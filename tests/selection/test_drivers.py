"""X reaches every candidate by column, key and time."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sktime.forecasting.base import BaseForecaster
from sktime.split import ExpandingWindowSplitter
from toy_forecasters import Last, as_panel, ragged, walk

from skfuzzyts import ClosenessSearchCV, rank_forecasters

CV = ExpandingWindowSplitter(fh=[1, 3], initial_window=18, step_length=6)


class Echo(BaseForecaster):
    """Forecasts the first column of X, whatever its name, plus ``bias``."""

    _tags = {"requires-fh-in-fit": False, "capability:missing_values": True}
    seen = []

    def __init__(self, bias=0):
        self.bias = bias
        super().__init__()

    def _fit(self, y, X, fh):
        assert X.index.equals(y.index)
        self.seen.append(X)
        self.name_ = y.name
        return self

    def _update(self, y, X=None, update_params=True):
        return self

    def _predict(self, fh, X):
        times = fh.to_absolute_index(self.cutoff)
        return (X.iloc[:, 0].loc[times] + self.bias).rename(self.name_)


def echo_error(y, X):
    models = {"echo": Echo(), "last": Last()}
    found = rank_forecasters(models, y, CV, X=X, on_error="raise")
    return found.residuals["echo"].to_numpy().max()


def test_rows_are_matched_by_key_and_time():
    panel = as_panel(ragged())
    stranger = as_panel({"z": walk(9)})
    assert (
        echo_error(panel, pd.concat([stranger, panel]).sample(frac=1, random_state=0))
        == 0
    )
    with pytest.raises(ValueError, match=r"no row for \('a'"):
        echo_error(panel, panel.drop("a"))
    with pytest.raises(ValueError, match="duplicate timestamp"):
        echo_error(panel, pd.concat([panel, panel[:1]]))


def test_a_frame_without_some_keys_serves_all_series_below():
    y = walk(30)
    panel = as_panel({"early": y[:24], "late": y[5:]})
    assert echo_error(panel, y[::-1]) == 0
    tree = pd.concat({"north": panel, "south": 2 * panel}, names=["region"])
    assert (
        echo_error(tree, pd.concat({"south": 2 * y, "north": y}, names=["region"])) == 0
    )


def test_categories_and_text_keep_their_dtypes_and_missing_rows_are_gaps():
    y = walk(24)
    X = y.to_frame("x").assign(kind=pd.Categorical(y.index.quarter), text="sale")
    assert echo_error(y, X.drop(y.index[3])) == 0
    assert Echo.seen[-1].dtypes.equals(X.dtypes)
    assert np.flatnonzero(Echo.seen[-1].isna().all(axis=1)).tolist() == [3]


def test_finer_data_give_the_row_at_the_very_time():
    hours = pd.date_range("2021-01-01", periods=24 * 24, freq="h")
    X = pd.DataFrame({"x": np.arange(len(hours))}, hours)
    assert echo_error(X["x"][::24], X) == 0


@pytest.mark.parametrize("freq", ["D", "SME"])
def test_the_winner_gets_the_columns_of_its_fit_in_their_order(freq):
    y = walk(26).set_axis(pd.date_range("2021-01-15", periods=26, freq=freq))
    X = pd.DataFrame({"x": y, "other": 0.0})
    panel = as_panel({"p": y[:-2], "q": y[:-2]})
    search = ClosenessSearchCV(Echo(), CV, {"bias": [1, 0]}).fit(panel, X=X)
    found = search.predict([1, 2], X=X.iloc[::-1, ::-1])
    assert found.loc["q"].index.equals(y.index[-2:])
    assert_allclose(found["y"], np.tile(y[-2:], 2))
