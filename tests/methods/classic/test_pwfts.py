"""PWFTS against a hand calculation, and its kernel against a dense NumPy version."""

from collections import defaultdict
from functools import reduce

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skfuzzyts import PWFTSForecaster
from skfuzzyts.core._batch import Batch
from skfuzzyts.core._method import Fit, Origins
from skfuzzyts.methods.classic._pwfts import PWFTS

PUBLISHED = PWFTSForecaster(n_sets=2, universe=(0, 10), differences=False)


def oracle(peaks, train, seen, order, horizon, differences):
    """Keep a dense array of counts for each order, and every tuple of sets."""
    units = np.eye(len(peaks))

    def degrees(values):
        each = [np.array([np.interp(x, peaks, unit) for unit in units]) for x in values]
        return reduce(np.multiply.outer, each, np.ones(()))

    counts = [
        sum(
            (degrees(train[t - k : t + 1]) for t in range(k, len(train))),
            np.zeros((len(peaks),) * (k + 1)),
        )
        for k in range(order + 1)
    ]

    def successors(sets):
        for k in range(min(order, len(sets)), 0, -1):
            if (row := counts[k][sets[-k:]]).any():
                return row / row.sum()
        return counts[0] / max(counts[0].sum(), 1) if differences else units[sets[-1]]

    for k in range(min(order, len(seen)), 0, -1):
        if (weights := degrees(seen[-k:]) * counts[k].sum(axis=-1)).any():
            break
    else:
        weights = degrees([] if differences else seen[-1:])
    chances, means = dict(np.ndenumerate(weights / weights.sum())), []
    for _ in range(horizon):
        later = defaultdict(float)
        for sets, chance in chances.items():
            for successor, share in enumerate(chance * successors(sets)):
                if share:
                    later[(*sets, successor)[-order:]] += share
        chances = later
        means.append(sum(chance * peaks[sets[-1]] for sets, chance in later.items()))
    return np.array(means, dtype=float)


@pytest.mark.parametrize("differences", [False, True])
@pytest.mark.parametrize(
    ("n_sets", "order", "partition"),
    [(7, 1, "grid"), (5, 2, "quantile"), (4, 3, "grid"), (2, 5, "grid")],
)
def test_the_kernel_equals_the_oracle(n_sets, order, partition, differences):
    series = list(np.random.default_rng(0).normal(size=(2, 16)).cumsum(axis=1))
    series[1] = series[1][:6]
    batch, method = (
        Batch.of(*series),
        PWFTS(n_sets, order, None, partition, differences),
    )
    fit = Fit(method.fit(batch), batch)
    origins = Origins(batch.owners, np.r_[1:17, 1:7])
    forecasts = method.forecast(fit, batch, origins, 4)
    replays = method.replay(fit, origins, 4)
    for number, (row, seen) in enumerate(zip(*origins, strict=True)):
        y, peaks = series[row], fit.state["peaks"][row]
        whole, past = (np.diff(part, int(differences)) for part in (y, y[:seen]))
        for found, train in ((forecasts, whole), (replays, past)):
            means = oracle(peaks, train, past, order, 4, differences)
            expected = y[seen - 1] + means.cumsum() if differences else means
            assert_allclose(found[number], expected, atol=1e-9)


def test_the_published_model_by_hand():
    # The memberships in A2 are 0, 0.5, 1, 0, 0, 0.2. So A1 is followed by the counts 2.3
    # and 1.2, and A2 by 1 and 0.5. After the last value, 0.8 and 0.2 mix these.
    model = PUBLISHED.clone().fit(pd.Series([0.0, 5, 10, 0, 0, 2]), fh=2)
    first = (0.8 * 1.2 + 0.2 * 0.5) / (0.8 * 3.5 + 0.2 * 1.5)
    second = (1 - first) * 1.2 / 3.5 + first * 0.5 / 1.5
    assert_allclose(model.predict(), [10 * first, 10 * second])
    sets = model.predict_sets()
    assert (sets.index.tolist(), sets.columns.tolist()) == ([6, 7], [0, 10])
    assert_allclose(sets, [[1 - first, first], [1 - second, second]])
    rules = model.explain()
    assert_allclose(rules["count"], [2.3, 1.2, 1, 0.5])
    assert_allclose(rules["probability"], [23 / 35, 12 / 35, 2 / 3, 1 / 3])
    assert_allclose(rules["weight"] @ rules["midpoint"], 10 * first)


def test_a_higher_order_tells_apart_what_the_first_cannot():
    y = pd.Series([0.0, 0, 10] * 8 + [0])
    model = PUBLISHED.clone().set_params(order=2).fit(y)
    assert model.predict(4).tolist() == [0, 10, 0, 0]
    assert model.explain().query("fires")["rule"].tolist() == [
        "if the value was A2 (about 10) then A1 (about 0), the next is A1 (about 0) "
        "with probability 100%"
    ]
    assert PUBLISHED.clone().fit(y).predict(1).item() == 5


def test_a_value_without_a_rule_stays():
    model = PWFTSForecaster(differences=False).fit(pd.Series([0.0, 1] * 5 + [60]))
    assert model.predict(3).tolist() == [60] * 3
    assert model.explain().query("fires")["weight"].tolist() == [1]


def test_rules_that_have_come_true_are_trusted():
    y = pd.Series([1.0, 5] * 40).cumsum()
    assert_allclose(PWFTSForecaster().fit(y).predict(2), [241, 246], atol=0.3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"n_sets": 1}, "n_sets"),
        ({"order": 6}, "order"),
        ({"partition": "even"}, "partition"),
        ({"universe": (2, 1)}, "universe"),
        ({"shrinkage": True, "differences": False}, "differences=True"),
        ({"n_sets": 256, "order": 5}, "fewer sets or a lower order"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(ValueError, match=message):
        PWFTSForecaster(**arguments).fit(pd.Series(np.arange(5000.0)))
