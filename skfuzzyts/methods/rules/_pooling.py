"""Learn from a panel what its series' effects have in common."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from skfuzzyts.core._batch import Batch, Floats
from skfuzzyts.core._method import MIN_OBSERVATIONS
from skfuzzyts.core.cleaning._gaps import survey
from skfuzzyts.methods.rules._effects import Effects
from skfuzzyts.methods.rules._fitting import learner_for
from skfuzzyts.methods.rules._learning import Learner
from skfuzzyts.methods.rules._priors import Prior, key_of, relative_unit
from skfuzzyts.methods.rules._probes import probes_of
from skfuzzyts.methods.rules._selection import panel_proves, shifted_scores
from skfuzzyts.methods.rules.design._terms import Shape

# More series add little to a mean and a variance, and each costs a fit. Long ones say
# more each, so the sample has about this many values, within these numbers of series.
_SAMPLED_VALUES, _SAMPLED_SERIES = 36_000, (20, 300)
_FEWEST_SERIES = 3
# Series are taken to differ by at least this share of their common effect.
_LEAST_SPREAD = 0.15
_ROUNDS = 30


def _sampled(pieces: Sequence[tuple[Effects, Batch]]) -> Iterator[Learner]:
    """Set up the fits of a sample, which the series' values decide and not their order."""
    pieces = [
        (replace(stage, prior=None), found.trimmed.take(is_usable).packed())
        for stage, batch in pieces
        if (stage.context.drivers or stage.context.events)
        and (is_usable := (found := survey(batch)).counts >= MIN_OBSERVATIONS).any()
    ]
    draws = [
        np.add.reduceat(np.nan_to_num(batch.values).view(np.uint64), batch.starts)
        * np.uint64(0x9E3779B97F4A7C15)
        for _, batch in pieces
    ]
    if not draws:
        return
    length = np.concatenate([batch.lengths for _, batch in pieces]).mean()
    count = int(np.clip(_SAMPLED_VALUES / length, *_SAMPLED_SERIES))
    last = np.sort(np.concatenate(draws))[:count][-1]
    for (stage, batch), draw in zip(pieces, draws, strict=True):
        if (draw <= last).any():
            part = batch.take(draw <= last).packed()
            tasks = stage.tasks(survey(part).lowest >= 0, part, np.arange(len(part)))
            yield from filter(None, map(learner_for, tasks))


def _proven(learners: Sequence[Learner]) -> set[int]:
    """The drivers whose surprises explain those of the panel's series, taken together."""
    scores = defaultdict(list)
    for learner in learners:
        if (probes := probes_of(learner)) is not None:
            lines = {
                n: probe.line for n, probe in enumerate(probes.probes) if probe.line
            }
            found = shifted_scores(probes.series, probes.columns[[*lines]])
            for line, its in zip(lines.values(), found, strict=True):
                scores[line].append(its)
    return {
        driver
        for (driver, _), its in scores.items()  # type: ignore[misc]
        # Sorted, so that the series' order does not touch the sums.
        if panel_proves(np.sort(its, axis=0), len(scores))
    }


def _slopes(learner: Learner) -> Iterator[tuple[str, tuple[float, ...]]]:
    """Each effect's estimate from one series alone, its variance, and its driver's range."""
    ridge, sample = learner.pilot(lines_only=True), learner.sample
    variances = ridge.variance * ridge.covariance().diagonal()
    for term, column in zip(ridge.terms, ridge.starts, strict=False):
        key = key_of(term[0].variable, learner.line, sample.scale.in_logs)
        if key is not None and term[0].shape == Shape.LINEAR:
            low, _, high, unit = term[0].nodes
            size = relative_unit(sample) / unit
            variance = variances[column]
            yield key, (ridge.effects[column] * size, variance * size**2, low, high)


def random_effects(estimates: Floats, variances: Floats) -> tuple[float, float]:
    """The mean and the variance of a new series' effect, by maximum likelihood."""
    between = float(np.var(estimates))
    for _ in range(_ROUNDS):
        weights = 1 / (variances + between + 1e-300)
        shares = weights / weights.sum()
        mean = float(shares @ estimates)
        excess = (estimates - mean) ** 2 - variances
        between = max(
            shares**2 @ excess / (shares @ shares), (_LEAST_SPREAD * mean) ** 2
        )
    return mean, between + 1 / weights.sum()


def learn_prior(pieces: Sequence[tuple[Effects, Batch]]) -> Prior | None:
    """Pool the slopes and events of a panel's series, given with each grid's stage.

    The result is plain data for `Effects.prior`; None if there is nothing to share.
    """
    learners = list(_sampled(pieces))
    if not learners:
        return None
    found, proven = defaultdict(list), _proven(learners)
    while learners:
        learner = learners.pop()
        learner.keep(proven)
        if not (learner.inputs or learner.events):
            continue
        for key, numbers in _slopes(learner):
            found[key].append(numbers)
    keys = sorted(key for key in found if len(found[key]) >= _FEWEST_SERIES)
    if not keys:
        return None
    tables = [np.array(sorted(found[key])).T for key in keys]
    means, variances = np.array([random_effects(*table[:2]) for table in tables]).T
    return {
        "keys": np.array(keys),
        "mean": means,
        "variance": variances,
        "bounds": np.array([(table[2].min(), table[3].max()) for table in tables]),
    }
