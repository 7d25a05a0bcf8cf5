"""Training windows and held-out cases for the rule base, from one chunk of series."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Batch, Floats, Ints, ranges
from skfuzzyts.core._method import MIN_OBSERVATIONS, Fit, Origins, State
from skfuzzyts.core._pipeline import Pipeline
from skfuzzyts.core.intervals._laws import SplitTLaw
from skfuzzyts.core.stages._gaps import bridged, survey
from skfuzzyts.methods.global_rules._features import Windows, window_features
from skfuzzyts.methods.global_rules._rule_forecast import STEP_GROWTH

_SHORTEST_WINDOW = 5
# Targets in typical changes; the loss is linear this far out, so the cut changes no fit
# and only keeps one outlier from swamping the sum.
_FURTHEST_TARGET = 50.0


class Examples(NamedTuple):
    """Windows with what followed them, in typical changes; NaN where nothing did."""

    features: Floats
    targets: Floats
    # A window's unit relative to the series' mean change, and to its size.
    importance: Floats


class HeldOut(NamedTuple):
    """The withheld end of each series, and what was known before it."""

    features: Floats
    last: Floats
    unit: Floats
    mean_change: Floats
    size: Floats
    actual: Floats  # This and the rest are (series, steps), seasonally adjusted.
    local: Floats
    left: Floats
    right: Floats

    @property
    def windows(self) -> Windows:
        """The state of each series before its withheld end."""
        return Windows(*self[:5])


def window_counts(lengths: Ints, horizon: int) -> Ints:
    """How many of each series' latest origins can serve as windows."""
    return np.clip(lengths - _SHORTEST_WINDOW, 0, 2 * horizon)


def _following(batch: Batch, origins: Origins, horizon: int) -> Floats:
    places = (batch.starts[origins.rows] + origins.seen)[:, None] + np.arange(horizon)
    inside = places < batch.stops[origins.rows, None]
    return np.where(inside, batch.values.take(places, mode="clip"), np.nan)


def _sample(
    state: State, series: Batch, horizon: int, share: float, rng: np.random.Generator
) -> Examples:
    counts = window_counts(series.lengths, horizon)
    rows, seen = (
        np.repeat(np.arange(len(series)), counts),
        ranges(series.lengths - counts, counts),
    )
    chosen = np.sort(rng.permutation(len(rows))[: int(share * len(rows))])
    chosen = chosen[
        ~np.isnan(series.values[series.starts[rows[chosen]] + seen[chosen] - 1])
    ]
    origins = Origins(rows[chosen], seen[chosen])
    windows = window_features(bridged(series), origins, state["_has_zero"])
    moves = windows.unit > 0
    features, last, unit, mean_change, size = (part[moves] for part in windows)
    changes = _following(series, origins, horizon)[moves] - last[:, None]
    targets = changes / unit[:, None] / np.arange(1, horizon + 1) ** STEP_GROWTH
    importance = np.stack([unit / mean_change, unit / size], axis=1)
    return Examples(
        features, np.clip(targets, -_FURTHEST_TARGET, _FURTHEST_TARGET), importance
    )


def whole_examples(
    local: Pipeline, batch: Batch, horizon: int, share: float, seed: int
) -> Examples:
    """Draw a share of the windows of whole series."""
    state, inputs = local.learn_stages(batch)
    return _sample(state, inputs[-1], horizon, share, np.random.default_rng(seed))


def split_examples(
    local: Pipeline, batch: Batch, horizon: int, share: float, seed: int
) -> tuple[Examples, HeldOut] | None:
    """Withhold the end of each series, and fit everything on the rest alone."""
    whole = survey(batch).trimmed
    withheld = np.clip(
        whole.lengths - MIN_OBSERVATIONS, 0, np.minimum(horizon, whole.lengths // 3)
    )
    early = Batch(whole.values, whole.starts, whole.stops - withheld, whole.first)
    found = survey(early)
    usable = (
        (withheld > 0)
        & (found.counts >= MIN_OBSERVATIONS)
        & (found.highest > found.lowest)
    )
    usable &= found.trimmed.stops == early.stops
    if not usable.any():
        return None
    whole, early = whole.take(usable), early.take(usable).packed()
    state = local.fit(early)
    run = local.run(Fit(state, early), early)
    series, steps = run.adjusted, np.tile(np.arange(1, horizon + 1), (len(early), 1))
    ends = Origins.at_end(series)
    points, law = local.predict(Fit(state, early), early, steps, spread=True)
    assert isinstance(law, SplitTLaw)
    left, right = law.left, law.right
    factor = run.factors(ends.rows[:, None], ends.ticks(series, horizon))
    # What the stages put back, so that all is measured in the method's own units.
    own = local.method.forecast(run.fit, run.fit.train, ends, horizon)
    offset = run.forecast(ends, horizon) - own * factor
    held_out = HeldOut(
        *window_features(bridged(series), ends, state["_has_zero"]),
        (_following(whole, Origins.at_end(early), horizon) - offset) / factor,
        (points - offset) / factor,
        left / factor,
        right / factor,
    )
    telling = (held_out.mean_change > 0) & (left[:, 0] > 0)
    # The rules forecast from the last value that was not set aside.
    telling &= series.first + series.lengths == early.first + early.lengths
    examples = _sample(state, series, horizon, share, np.random.default_rng(seed))
    return examples, HeldOut(*(part[telling] for part in held_out))
