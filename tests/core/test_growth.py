"""Appending, against a dict of ticks for each stretch."""

import numpy as np
from numpy.testing import assert_array_equal

from skfuzzyts.core._growth import Stretches, written

EMPTY = Stretches.empty()


def shown(stretches):
    values, starts, stops, first, _ = stretches
    return {
        (owner, tick): value
        for owner in range(len(starts))
        for tick, value in enumerate(values[starts[owner] : stops[owner]], first[owner])
        if not np.isnan(value)
    }


def test_every_version_keeps_what_was_written_to_it():
    rng = np.random.default_rng(0)
    versions = [(EMPTY, {})]
    for _ in range(300):
        # Mostly the latest, but sometimes an older one, as after a failed update.
        old, expected = versions[
            -1 if rng.random() < 0.9 else rng.integers(len(versions))
        ]
        owner = rng.integers(3)
        last = max((tick for key, tick in expected if key == owner), default=60)
        tick = last + rng.choice([1, 1, 1, 1, 2, 0, -70])
        value = rng.choice([rng.normal(), np.nan], p=[0.9, 0.1])
        new = written(old, 3, np.array([owner]), np.array([tick]), [np.array([value])])
        versions.append(
            (new, expected if np.isnan(value) else {**expected, (owner, tick): value})
        )
    for stretches, expected in versions:
        assert shown(stretches) == expected


def test_appending_seldom_copies():
    owner = np.zeros(1000, dtype=np.int64)
    stretches, copies = written(EMPTY, 1, owner, np.arange(1000), [np.zeros(1000)]), 0
    for tick in range(1000, 1100):
        before = stretches.values
        stretches = written(stretches, 1, owner[:1], np.array([tick]), [np.ones(1)])
        copies += stretches.values is not before
    assert copies == 2
    assert_array_equal(stretches.values[998:1002], [0, 0, 1, 1])
