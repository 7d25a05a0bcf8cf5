"""Each mechanism that guards the rules, on an input that goes wrong without it."""

import numpy as np
import pandas as pd
from batches import learnt
from sktime.datasets import load_lynx

from skfuzzyts import AutoFuzzyForecaster
from skfuzzyts.core._batch import Batch, Drivers
from skfuzzyts.core._context import Context, Driver
from skfuzzyts.core._method import Origins
from skfuzzyts.methods.rules._effects import Effects
from skfuzzyts.methods.rules.residuals._cycles import Cycle


def days(count):
    return pd.date_range("2015-01-01", periods=count)


def test_a_past_value_is_replayed_with_effects_that_have_not_seen_it():
    """Two promotions added 20 and 40: each can only be foreseen from the other."""
    flag = np.isin(np.arange(200), [50, 150]) * 1.0
    y = np.random.default_rng(0).normal(0, 0.3, 200) + flag * np.repeat([20, 40], 100)
    ends = np.array([[0], [200], [0]])
    batch = Batch(y, *ends, Drivers(flag[:, None], *ends))
    stage = Effects(Context(drivers=(Driver("deal"),), directions={0: 1}))
    origins = Origins(np.zeros(2, dtype=np.int64), np.array([50, 150]))
    replayed = learnt(stage, batch, False).replay(batch, origins, np.zeros((2, 1)))
    # A fit that had seen both would give both the same.
    assert replayed[0, 0] > replayed[1, 0] + 5


def test_recent_rows_count_more_than_old_ones():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"deal": rng.random(3000) < 0.2}, days(3000))
    y = 100 + X["deal"] * np.linspace(10, 30, 3000) + rng.normal(0, 8, 3000)
    amount = (
        AutoFuzzyForecaster(seasonality="additive")
        .fit(y, X)
        .explain_effects()["amount"]
    )
    # Equal weights would give 20, and reversed ones about 17.
    assert 21.5 < amount.iloc[0] < 30


def test_a_wandering_level_is_no_yearly_shape():
    from_rules = []
    for seed in range(10):
        y = pd.Series(np.random.default_rng(seed).normal(size=600).cumsum(), days(600))
        parts = AutoFuzzyForecaster().fit(y).predict_components(range(1, 30))
        from_rules.append(any("365" in name for name in parts))
    # Without the extra evidence that it needs, all ten get one.
    assert sum(from_rules) <= 4


def test_lynx_needs_its_cycle(monkeypatch):
    y = load_lynx().reset_index(drop=True)

    def error():
        fits = (AutoFuzzyForecaster().fit(y[:cut], fh=6) for cut in range(70, 108, 6))
        return np.mean([(fitted.predict() - y).abs().mean() for fitted in fits])

    with_cycle = error()
    monkeypatch.setattr(Cycle, "suits", staticmethod(lambda model: False))
    assert with_cycle < error()
