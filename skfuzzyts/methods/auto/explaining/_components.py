"""Split forecasts into a usual day's level and seasons, and what each cause adds to them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints
from skfuzzyts.core._method import Fit
from skfuzzyts.core._pipeline import Pipeline
from skfuzzyts.core._stage import Components, DriverNotes, sum_of
from skfuzzyts.methods.auto.explaining._what_if import WhatIf
from skfuzzyts.methods.rules.explaining._owners import owner_of, shared
from skfuzzyts.methods.rules.explaining._shares import effect_shares, season_shares

# The component of the times that are closed every week, where no driver says so.
CLOSED = "closed"
# The state entry of a saved model whose components are those that each stage names.
BY_STAGE = "_components_by_stage"
# A closure takes all only if the model too forecasts under this share of the level.
_NEARLY_NOTHING = 0.25


def components(
    pipeline: Pipeline, fit: Fit, batch: Batch, steps: Ints
) -> tuple[Components, DriverNotes]:
    """Like `Pipeline.components`, but an effect is a difference between two forecasts."""
    used, known, _ = pipeline.usable(fit, batch, steps.max())
    what_if = None if BY_STAGE in fit.state else WhatIf.of(pipeline, used, known)
    if what_if is None or not what_if.days:
        return pipeline.components(fit, batch, steps)
    (points, _), caveats = pipeline.report(fit, batch, steps, False)
    usual = _usual_parts(what_if, steps)
    futures = pipeline.request(used, known, steps).futures
    parts: Components = {}
    for run in futures:
        future = replace(what_if, batch=replace(known, drivers=run.observed.drivers))
        forecasts = points if len(futures) == 1 else future.points(steps, None)
        for name, part in _with_effects(future, steps, usual, forecasts).items():
            parts[name] = parts.get(name, 0) + part / len(futures)
    parts["level"] += points - sum(parts.values())
    return parts, caveats.drivers


def _add(parts: Components, name: str, row: int, amounts: Floats) -> None:
    if name not in parts:
        parts[name] = 0 * parts["level"]
    parts[name][row] += amounts


def _usual_parts(what_if: WhatIf, steps: Ints) -> Components:
    """The level and the seasons on usual days."""
    weeks = {
        row: len(what_if.coming_steps(row))
        for row, day in what_if.days.items()
        if len(day.history.model.encoding.closed)
    }
    if not weeks:
        return _with_hidden_seasons(what_if, steps)
    every = np.arange(steps.min(), steps.max() + max(weeks.values()))
    parts = _with_hidden_seasons(what_if, np.tile(every, (len(steps), 1)))
    for row, week in weeks.items():
        _level_of_open_times(
            parts, row, ~what_if.over(row, every)[0].line.is_closed, week
        )
    return {
        n: np.take_along_axis(p, steps - every[0], axis=1) for n, p in parts.items()
    }


def _with_hidden_seasons(what_if: WhatIf, steps: Ints) -> Components:
    means, hidden = {}, {}
    for row, day in what_if.days.items():
        means[row] = float(day.effects(day.history)[day.is_trading].mean())
        fitted, places = what_if.over(row, steps[row])
        if found := season_shares(day, fitted):
            hidden[row] = {name: share[places] for name, share in found.items()}
    parts = what_if.parts(steps, means)
    if hidden:
        flat = sum_of(parts)
        varied = what_if.points(steps, lambda row, at: what_if.days[row].effects(at))
        for row, shares in hidden.items():
            scale = what_if.days[row].history.model.scale
            for name, amounts in shared(
                varied[row] - flat[row], shares, scale, flat[row]
            ):
                _add(parts, name, row, amounts)
    return parts


def _level_of_open_times(
    parts: Components, row: int, is_open: Bools, week: int
) -> None:
    """Make a series' level the mean of the open times in the week from each step on.

    Seasons that span closed times would else lift all the open ones.
    """
    cycles = {n: float(n.split()[1]) for n in parts if n.startswith("season ")}
    short = [
        n
        for n, cycle in cycles.items()
        if cycle <= week and np.nansum(parts[n][row] ** 2)
    ]
    level = parts["level"][row]
    totals = level + sum(parts[name][row] for name in short)
    is_open = is_open & ~np.isnan(totals)
    sums, counts = (
        np.convolve(one, np.ones(week))[week - 1 :]
        for one in (np.where(is_open, totals, 0), is_open)
    )
    lift = np.where(counts > 0, sums / np.maximum(counts, 1) - level, 0)
    if short:
        parts[min(short, key=cycles.__getitem__)][row] -= lift
    level += lift if short else lift * ~is_open


def _with_effects(
    what_if: WhatIf, steps: Ints, usual: Components, forecasts: Floats
) -> Components:
    """Share what the forecasts differ by from a usual day's among the causes."""
    parts = {name: part.copy() for name, part in usual.items()}
    plain = sum(usual.values(), 0 * usual["level"])
    for row, day in what_if.days.items():
        fitted, places = what_if.over(row, steps[row])
        model, line, level = fitted.model, fitted.line, usual["level"][row]
        shares = {n: share[places] for n, share in effect_shares(day, fitted).items()}
        change = forecasts[row] - plain[row]
        for name, amounts in shared(change, shares, model.scale, plain[row]):
            _add(parts, name, row, amounts)

        is_low = np.abs(forecasts[row]) <= _NEARLY_NOTHING * level
        closures = [
            (owner_of(variable, model, line.context), holds[places] & is_low)
            for variable, holds in day.closed_by(line)
        ]
        is_left = np.ones(len(places), dtype=bool)
        for name, holds in [*closures, (CLOSED, line.is_closed[places])]:
            if (is_its := holds & is_left).any():
                for other in parts.keys() - {"level"}:
                    parts[other][row, is_its] = 0
                _add(parts, name, row, is_its * (forecasts[row] - level))
                is_left &= ~is_its
    return parts
