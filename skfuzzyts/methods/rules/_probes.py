"""The columns through which a series' drivers are tested; see `_selection`."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from skfuzzyts.core._batch import Floats
from skfuzzyts.methods.rules._learning import Learner
from skfuzzyts.methods.rules._selection import Probe, Probes, is_proportional
from skfuzzyts.methods.rules.design._driver_terms import longest_lag
from skfuzzyts.methods.rules.design._terms import Shape
from skfuzzyts.methods.rules.design._variables import Variable, VariableKind
from skfuzzyts.methods.rules.regression._evidence import drivers_in

# A bend, a lag or a product is less likely than a line: each counts as one of this many
# rivals, times the number of its kind.
_DETAIL = 3
# The most drivers whose products are tried, and the most categories of one driver.
_PAIRED, _CATEGORIES = 6, 32
# A driver is slow with so few independent values, as a random walk has, and quick with so many.
_SWINGS = (2.5, 7.0)
# One that is recorded only in the later half is this much more suspect.
_LATE = 1.5


def _columns(learner: Learner, series: Floats) -> Iterator[tuple[Probe, Floats]]:
    lines, longest = {}, longest_lag(learner.count)
    moves = np.diff(series, prepend=0) * learner.seen * np.roll(learner.seen, 1)
    owners = [one.driver for one in learner.inputs]
    for one in learner.inputs:
        its, (_, typical, _, unit) = frozenset([one.driver]), one.linear.nodes
        line = (learner.read(one.linear.variable) - typical) / unit
        yield (
            Probe(
                its, owners.count(one.driver), (one.driver, one.linear.variable.shift)
            ),
            line,
        )
        if one.linear.variable.kind == VariableKind.CATEGORY:
            continue
        lines[one.driver] = line
        if one.curve:
            yield Probe(its, _DETAIL), np.abs(line)
            # An amount may matter only by running out, as the stock on hand does.
            if (is_out := learner.read(one.linear.variable) == 0)[learner.seen].any():
                yield Probe(its, _DETAIL), 1.0 * is_out
        if longest:
            changes = np.diff(line, prepend=line[0])
            lags = range(1, longest + 1)
            lag = max(lags, key=lambda k: abs(moves[k:] @ changes[:-k]))
            yield Probe(its, _DETAIL * longest), np.pad(line, (lag, 0), "edge")[:-lag]
    pairs = list(combinations(list(lines)[:_PAIRED], 2))
    for first, second in pairs:
        probe = Probe(frozenset([first, second]), _DETAIL * len(pairs))
        yield probe, lines[first] * lines[second]
    for term in learner.other_drivers:
        its, values = frozenset(drivers_in(term)), learner.read(term[0].variable)
        if term[0].shape == Shape.LINEAR:
            yield Probe(its), values
            continue
        counts = np.bincount(values.astype(np.int64))
        common = np.argsort(-counts, kind="stable")[
            : min(_CATEGORIES, len(term[0].nodes))
        ]
        for category in common:
            yield Probe(its, len(common)), 1.0 * (values == category)


def slowness(learner: Learner) -> Floats:
    """How far, up to 1, each driver has few separate ups and downs; more if it is new."""
    line, rows = learner.line, learner.seen
    found = np.zeros(len(line.context.drivers))
    variables = [one.linear.variable for one in learner.inputs]
    variables += [term[0].variable for term in learner.other_drivers]
    for variable in variables:
        values = learner.read(variable)[rows]
        changes = np.diff(values)
        # Half the mean squared change over the variance is 1 less the autocorrelation.
        swings = changes @ changes / (4 * values.var() + 1e-300)
        driver = int(variable.which)
        found[driver] = max(found[driver], np.interp(swings, _SWINGS, (1, 0)))
    known = ~np.isnan(line.drivers[line.encoding.driver_reach :][rows])
    return found + (known.argmax(axis=0) > len(known) / 2) * _LATE


def exposure(learner: Learner) -> int | None:
    """Find a slow driver that the series is proportional to, such as a number of shops."""
    sample, encoding = learner.sample, learner.line.encoding
    slow = [
        one.driver
        for one in learner.inputs
        if one.linear.variable == Variable(VariableKind.DRIVER, one.driver)
        and one.is_power(learner.read(one.linear.variable))
        and encoding.carried[one.driver]
    ]
    if not slow or sample.plain_logs() is None:
        return None
    columns = [learner.read(Variable(VariableKind.DRIVER, driver)) for driver in slow]
    logs = np.log([np.where(learner.seen, sample.values, 1), *columns])
    logs[0] = sample.softened(logs[0])
    (series, *drivers), used = learner.without_seasons(logs, learner.seen)
    spare, rivals = len(series) - used - 1, len(learner.inputs)
    for number, driver in zip(slow, drivers, strict=True):
        if is_proportional(series, driver, spare, rivals):
            return number
    return None


def probes_of(learner: Learner) -> Probes | None:
    """Prepare the test of a series whose scale is chosen; None if no driver varies."""
    sample = learner.sample
    series = sample.steady_values()
    found = list(_columns(learner, series))
    if not found:
        return None
    rows = learner.seen
    raw = np.array([series, *(column for _, column in found)])
    plain, used = learner.without_seasons(raw, rows)
    times = np.flatnonzero(rows) - np.flatnonzero(rows).mean()
    plain -= plain.mean(axis=1, keepdims=True)
    plain -= np.outer(plain @ times, times / (times @ times))
    # A counter, or a driver that the season foretells, has nothing of its own.
    least = 0.01 * raw[1:].compress(rows, axis=1).std(axis=1) + 1e-12
    plain[1:][plain[1:].std(axis=1) <= least] = 0
    places, cycles = np.flatnonzero(rows)[1:], learner.line.encoding.cycles
    wanted = places - round(cycles[cycles < len(rows)].max(initial=0) or len(rows))
    earlier = np.searchsorted(places, wanted)
    return Probes(
        plain[0],
        plain[1:],
        [probe for probe, _ in found],
        slowness(learner),
        rows.sum() - used - 2,
        np.where(places[earlier] == wanted, earlier, -1),
    )
