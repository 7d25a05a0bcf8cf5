"""Combine candidates with the forecast of the later stages and the method."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from skfuzzyts.core._batch import Batch, Floats, Ints
from skfuzzyts.core._method import Origins
from skfuzzyts.core._run import Run, Weighing
from skfuzzyts.core._stage import Components
from skfuzzyts.core._state import Objects, Record, by_row, saved
from skfuzzyts.core._steps import over_steps, step_peaks
from skfuzzyts.methods.auto._weights import judged_origins, mixing_weights
from skfuzzyts.methods.rules._effects import Effects
from skfuzzyts.methods.rules._method import RuleMethod
from skfuzzyts.methods.rules.residuals._base import ResidualModel


@dataclass(frozen=True)
class Mixture(Record):
    """One series' candidates; the inner forecast has the weight that they leave."""

    learnt: dict[str, ResidualModel]  # By candidate's name.
    peaks: Ints
    weights: Floats  # (peaks, candidates)
    # In sample, candidates are used from this many values on.
    warm_up: int = 8


@dataclass(frozen=True)
class Combination(Weighing):
    """Gives each candidate the weight, step by step, that its past errors earn.

    A candidate is the rules of ``effects``, the next stage, with a model of their residuals.
    """

    effects: Effects = field(default_factory=Effects)
    candidates: Mapping[str, type[ResidualModel]] = field(default_factory=dict)
    # The series with NaN at what later stages set aside.
    kept: Batch | None = field(default=None, repr=False)
    mixtures: Objects | None = saved("_mixtures")  # Each a `Mixture`, or None.

    @property
    def is_active(self) -> bool:
        """Whether some series has rules."""
        return self.effects.is_active

    def above(self, adjusted: Batch) -> Combination:
        """Keep what the later stages leave."""
        return replace(self, kept=adjusted)

    def _method(self, batch: Batch, row: int) -> RuleMethod:
        model, context = self.effects.models[row], self.effects.context
        return RuleMethod(model, context, batch, self.kept or batch, row)

    def weigh(self, batch: Batch, rest: Run) -> Self | None:
        """Fit the candidates, and judge them on values held out from their fit."""
        kept, found = rest.adjusted, []
        for row, model in by_row(self.effects.models).items():
            method = self.above(kept)._method(batch, row)
            if learnt := method.learn(self.candidates):
                known = np.flatnonzero(~np.isnan(kept.series(row)))
                known = known[known + kept.first[row] >= model.span[0]]
                peaks = step_peaks(int(np.ptp(model.span)), known)
                found.append((method, learnt, peaks, judged_origins(known)))
        if not found:
            return None
        rows = [np.full(len(seen), method.row) for method, *_, seen in found]
        origins = Origins(
            np.concatenate(rows), np.concatenate([one[3] for one in found])
        )
        inner = rest.replay(origins, int(max(one[2][-1] for one in found)))
        mixtures = np.full(len(batch), None)
        for method, learnt, peaks, seen in found:
            row, model, horizon = method.row, method.model, peaks[-1]
            paths = inner[origins.of(row), :horizon]
            places = seen[:, None] + np.arange(horizon)
            dropped = kept.first[row] - batch.first[row]
            own = _forecasts(method, learnt, seen + dropped, horizon, True)
            actual = np.pad(batch.series(row), (0, horizon), constant_values=np.nan)
            is_kept = np.pad(~np.isnan(kept.series(row)), (0, horizon))
            errors = np.where(is_kept[places], actual[places + dropped], np.nan) - paths
            count = int(np.ptp(model.span))
            weights = mixing_weights(errors, own - paths, peaks, count, model.is_counts)
            mixtures[row] = Mixture(learnt, peaks, weights)
        return replace(self, mixtures=mixtures)

    def weighted(
        self, batch: Batch, origins: Origins, horizon: int, held_out: bool = False
    ) -> Iterator[tuple[RuleMethod, Mixture, slice, Floats, Floats]]:
        """Yield each series' method, mixture and origins, and its candidates' weights and paths.

        The last two are (candidates, origins, horizon).
        """
        for row, mixture in by_row(self.mixtures).items():
            if (mine := origins.of(row)) is not None:
                method, seen = self._method(batch, row), origins.seen[mine]
                own = _forecasts(method, mixture.learnt, seen, horizon, held_out)
                is_used = ~np.isnan(own) & (seen >= mixture.warm_up)[:, None]
                by_step = over_steps(mixture.weights, mixture.peaks, horizon).T[:, None]
                own[~is_used] = 0
                yield method, mixture, mine, by_step * is_used, own

    def put_back(
        self, batch: Batch, origins: Origins, paths: Floats, held_out: bool = False
    ) -> Floats:
        """Mix the candidates' forecasts in."""
        mixed, horizon = paths.copy(), paths.shape[1]
        for *_, mine, weights, own in self.weighted(batch, origins, horizon, held_out):
            mixed[mine] += (weights * (own - paths[mine])).sum(axis=0)
        return mixed

    def replay(self, batch: Batch, origins: Origins, paths: Floats) -> Floats:
        """The same, with the fits that have not seen each value."""
        return self.put_back(batch, origins, paths, held_out=True)

    def components(
        self, batch: Batch, origins: Origins, parts: Components
    ) -> Components:
        """Mix the parts as the forecasts are mixed."""
        mixed = {name: part.copy() for name, part in parts.items()}
        level, horizon = parts["level"], parts["level"].shape[1]
        for method, mixture, mine, weights, _ in self.weighted(batch, origins, horizon):
            for part in mixed.values():
                part[mine] *= 1 - weights.sum(axis=0)
            for learnt, weight in zip(mixture.learnt.values(), weights, strict=True):
                for name, part in method.components(
                    learnt, origins.seen[mine], horizon
                ):
                    mixed.setdefault(name, np.zeros_like(level))[mine] += weight * part
        return mixed

    def memory(self) -> Ints | int:
        """The longest reach of a series' candidates, or of the replay of its effects."""
        reach = np.array([one.recent if one else 0 for one in self.effects.models])
        for row, mixture in by_row(self.mixtures).items():
            reach[row] = max(
                reach[row], *(one.reach for one in mixture.learnt.values())
            )
        return reach


def _forecasts(
    method: RuleMethod,
    learnt: dict[str, ResidualModel],
    seen: Ints,
    horizon: int,
    held_out: bool,
) -> Floats:
    return np.array(
        [method.forecast(one, seen, horizon, held_out) for one in learnt.values()]
    )
