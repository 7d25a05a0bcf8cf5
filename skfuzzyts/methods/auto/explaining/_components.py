"""Split forecasts into a usual day's level and seasons, and what each cause adds to them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from skfuzzyts.core._batch import Batch, Floats, Ints
from skfuzzyts.core._method import Fit
from skfuzzyts.core._pipeline import Pipeline
from skfuzzyts.core._stage import Components, DriverNotes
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
    """The level and the seasons on usual days. A closed time gets the next open one's."""
    means = {
        row: float(day.effects(day.history)[day.is_trading].mean())
        for row, day in what_if.days.items()
    }
    closing = [
        row for row, day in what_if.days.items() if day.history.line.is_closed.any()
    ]
    steps = steps.copy()
    for row in closing:
        reach = np.array([steps[row].min(), steps[row].max()])
        fitted, _ = what_if.over(
            row, reach + np.array([0, len(what_if.coming_steps(row))])
        )
        opens = np.flatnonzero(~fitted.line.is_closed) + reach[0]
        steps[row] = opens.take(np.searchsorted(opens, steps[row]), mode="clip")
    parts = what_if.parts(steps, means)
    if closing:
        _centre_on_open_times(what_if, closing, means, parts)

    hidden = {}
    for row, day in what_if.days.items():
        fitted, places = what_if.over(row, steps[row])
        if found := season_shares(day, fitted):
            hidden[row] = {name: share[places] for name, share in found.items()}
    if hidden:
        flat = sum(parts.values(), 0 * parts["level"])
        varied = what_if.points(steps, lambda row, at: what_if.days[row].effects(at))
        for row, shares in hidden.items():
            scale = what_if.days[row].history.model.scale
            for name, amounts in shared(
                varied[row] - flat[row], shares, scale, flat[row]
            ):
                _add(parts, name, row, amounts)
    return parts


def _centre_on_open_times(
    what_if: WhatIf, rows: list[int], means: dict[int, float], parts: Components
) -> None:
    """Seasons that span closed times lift all the open ones; give that to the level."""
    weeks = {row: what_if.coming_steps(row) for row in rows}
    steps = np.tile(max(weeks.values(), key=len), (len(what_if.batch), 1))
    ahead = what_if.parts(steps, means)
    for row, week in weeks.items():
        is_open = np.flatnonzero(~what_if.coming(row).is_closed)
        level, before = ahead["level"][row, is_open].sum(), parts["level"][row].copy()
        for name, part in ahead.items():
            kind, _, cycle = name.partition(" ")
            if kind == "season" and float(cycle) <= len(week) and level > 0:
                lift = before * part[row, is_open].sum() / level
                _add(parts, name, row, -lift)
                _add(parts, "level", row, lift)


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
