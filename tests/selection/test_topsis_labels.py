"""Labelled arguments must give what the same values give as arrays in the right order."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skfuzzyts import fuzzy_topsis, topsis

OFFERS = pd.DataFrame({"price": [250, 200, 300], "quality": [4, 3, 5]}, list("abc"))
KINDS = ["cost", "benefit"]
TRIANGLES = OFFERS.to_numpy()[:, :, None] * [0.9, 1, 1.2]


@pytest.mark.parametrize("form", [dict, pd.Series])
def test_topsis_matches_by_label(form):
    weights = form({"quality": 5, "price": 1})
    found = topsis(OFFERS, weights, form({"quality": "benefit", "price": "cost"}))
    assert found.index.equals(OFFERS.index)
    assert_allclose(found, topsis(OFFERS.to_numpy(), [1, 5], KINDS))
    assert found.equals(
        topsis(OFFERS, form({"quality": "high", "price": "low"}), KINDS)
    )


def test_what_has_no_labels_goes_by_position():
    expected = topsis(OFFERS.to_numpy(), [1, 5])
    assert_allclose(topsis(OFFERS, pd.Series([1, 5])), expected)
    labelled = pd.Series({"price": 1, "quality": 5})
    assert_allclose(topsis(OFFERS.to_numpy(), labelled), expected)
    assert_allclose(topsis(pd.DataFrame(OFFERS.to_numpy()), labelled), expected)


@pytest.mark.parametrize("layout", ["cells", "levels"])
def test_fuzzy_topsis_matches_by_label(layout):
    if layout == "cells":
        matrix = pd.DataFrame(TRIANGLES.tolist(), OFFERS.index, OFFERS.columns)
    else:
        columns = pd.MultiIndex.from_product([OFFERS.columns, ["min", "median", "max"]])
        matrix = pd.DataFrame(TRIANGLES.reshape(3, -1), OFFERS.index, columns)
    expected = fuzzy_topsis(TRIANGLES, [(0.2, 0.2, 0.2), (0.8, 1, 1)], KINDS)
    weights = {"quality": (0.8, 1, 1), "price": 0.2}
    for form in (weights, pd.Series(weights), pd.DataFrame(weights).T):
        found = fuzzy_topsis(matrix, form, {"quality": "benefit", "price": "cost"})
        assert found.index.equals(OFFERS.index)
        assert_allclose(found, expected)


@pytest.mark.parametrize(
    "weights",
    [
        {"price": 1},
        {"price": 1, "qualty": 2},
        pd.Series([1, 2, 3], ["price", "quality", "price"]),
    ],
)
def test_labels_that_do_not_match_are_refused(weights):
    with pytest.raises(ValueError, match=r"has the criteria \['price', 'quality'\]"):
        topsis(OFFERS, weights)


def test_a_rating_that_is_no_triangle_is_named():
    with pytest.raises(ValueError, match="'a' on 'price' is 250"):
        fuzzy_topsis(OFFERS)
    with pytest.raises(ValueError, match="matrix has no labels"):
        topsis(np.ones((2, 2)), {"price": 1, "quality": 2})
