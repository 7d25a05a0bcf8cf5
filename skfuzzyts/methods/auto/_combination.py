"""Combine candidates with the forecast of the later stages and the method."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from skfuzzyts.core._batch import Batch, Floats, Ints
from skfuzzyts.core._method import Origins, State
from skfuzzyts.core._records import Record
from skfuzzyts.core._stage import Components, Stage
from skfuzzyts.core._steps import over_steps, step_peaks
from skfuzzyts.methods.auto._weights import judged_origins, mixing_weights
from skfuzzyts.methods.rules._effects import model_of, models_of

if TYPE_CHECKING:
    from skfuzzyts.core._run import Run

# The state's entry: each series' `Mixture`, or None.
_MIXTURES = "_mixtures"


class Candidate(Protocol):
    """A method that forecasts one series at a time; see `RuleMethod`."""

    @property
    def name(self) -> str:
        """What ``explain`` calls it, and its key in a `Mixture`."""

    def rows(self, state: State) -> list[int]:
        """The series that it may suit."""

    def learn(self, state: State, batch: Batch, kept: Batch, row: int) -> Any:
        """Return a record with a ``reach``, or None."""

    def forecast(
        self,
        state: State,
        learnt: Any,
        batch: Batch,
        kept: Batch,
        row: int,
        seen: Ints,
        horizon: int,
        held_out: bool,
    ) -> Floats:
        """Return (origins, horizon), with NaN where it leaves a step to the others."""

    def components(
        self,
        state: State,
        learnt: Any,
        batch: Batch,
        kept: Batch,
        row: int,
        seen: Ints,
        horizon: int,
    ) -> Components:
        """Split `forecast` into named parts."""


@dataclass(frozen=True)
class Mixture(Record):
    """One series' candidates; the inner forecast has the weight that they leave."""

    learnt: dict[str, Any]  # By candidate's name.
    peaks: Ints
    weights: Floats  # (peaks, candidates)
    # In sample, candidates are used from this many values on.
    warm_up: int = 8


def mixtures_of(state: State) -> Iterator[tuple[int, Mixture]]:
    """The series that have candidates, with them."""
    mixtures = state.get(_MIXTURES, np.empty(0))
    for row in np.flatnonzero(mixtures).tolist():
        yield row, mixtures[row]


@dataclass(frozen=True)
class Combination(Stage):
    """Gives each candidate the weight, step by step, that its past errors earn."""

    candidates: tuple[Candidate, ...]
    # The series with NaN at what later stages set aside.
    kept: Batch | None = field(default=None, repr=False)

    def learn(self, state: State, batch: Batch) -> State:
        """Candidates need the later stages, so all is learnt in `weigh`."""
        return {}

    def above(self, adjusted: Batch) -> Combination:
        """Keep what the later stages leave."""
        return replace(self, kept=adjusted)

    def weigh(self, state: State, batch: Batch, rest: Run) -> State:
        """Fit the candidates, and judge them on values held out from their fit."""
        kept, learnt = rest.adjusted, dict[int, dict[str, Any]]()
        for candidate in self.candidates:
            for row in candidate.rows(state):
                if (found := candidate.learn(state, batch, kept, row)) is not None:
                    learnt.setdefault(row, {})[candidate.name] = found
        if not learnt:
            return {}
        rows, seen, spans, all_peaks = sorted(learnt), [], {}, {}
        for row in rows:
            model = model_of(state, row)
            assert model is not None
            known = np.flatnonzero(~np.isnan(kept.series(row)))
            known = known[known + kept.first[row] >= model.span[0]]
            seen.append(judged_origins(known))
            spans[row] = int(np.ptp(model.span))
            all_peaks[row] = step_peaks(spans[row], known)
        origins = Origins(np.repeat(rows, [*map(len, seen)]), np.concatenate(seen))
        inner = rest.replay(origins, int(max(map(max, all_peaks.values()))))
        # The inner season was fitted to these very values, which hid part of its errors.
        hidden = np.broadcast_to(rest.after(1).hidden_variance(), len(batch))
        mixtures, stage = np.full(len(batch), None), self.above(kept)
        for row, its_seen in zip(rows, seen, strict=True):
            peaks = all_peaks[row]
            paths = inner[origins.of(row), : peaks[-1]]
            places = its_seen[:, None] + np.arange(peaks[-1])
            dropped = kept.first[row] - batch.first[row]
            own = stage._forecasts(
                state, learnt[row], batch, row, its_seen + dropped, peaks[-1], True
            )
            actual = np.pad(batch.series(row), (0, peaks[-1]), constant_values=np.nan)
            is_kept = np.pad(~np.isnan(kept.series(row)), (0, peaks[-1]))
            errors = np.where(is_kept[places], actual[places + dropped], np.nan) - paths
            unseen = errors * hidden[row]
            model = model_of(state, row)
            assert model is not None
            weights = mixing_weights(
                errors + unseen,
                own - paths + unseen,
                peaks,
                spans[row],
                model.is_counts,
            )
            mixtures[row] = Mixture(learnt[row], peaks, weights)
        return {_MIXTURES: mixtures}

    def _chosen(self, learnt: dict[str, Any]) -> list[tuple[Candidate, Any]]:
        named = {candidate.name: candidate for candidate in self.candidates}
        return [(named[name], its) for name, its in learnt.items()]

    def _forecasts(
        self,
        state: State,
        learnt: dict[str, Any],
        batch: Batch,
        row: int,
        seen: Ints,
        horizon: int,
        held_out: bool,
    ) -> Floats:
        kept = self.kept or batch
        return np.array(
            [
                one.forecast(state, its, batch, kept, row, seen, horizon, held_out)
                for one, its in self._chosen(learnt)
            ]
        )

    def weighted(
        self, state: State, batch: Batch, origins: Origins, horizon: int, held_out: bool
    ) -> Iterator[tuple[int, Mixture, slice, Floats, Floats]]:
        """Yield each series' row, mixture and origins, and its candidates' weights and paths.

        The last two are (candidates, origins, horizon).
        """
        for row, mixture in mixtures_of(state):
            if (mine := origins.of(row)) is not None:
                seen = origins.seen[mine]
                own = self._forecasts(
                    state, mixture.learnt, batch, row, seen, horizon, held_out
                )
                is_used = ~np.isnan(own) & (seen >= mixture.warm_up)[:, None]
                by_step = over_steps(mixture.weights, mixture.peaks, horizon).T[:, None]
                yield row, mixture, mine, by_step * is_used, np.where(is_used, own, 0)

    def _mixed(
        self,
        state: State,
        batch: Batch,
        origins: Origins,
        paths: Floats,
        held_out: bool,
    ) -> Floats:
        mixed = paths.copy() if _MIXTURES in state else paths
        for _, _, mine, weights, own in self.weighted(
            state, batch, origins, paths.shape[1], held_out
        ):
            mixed[mine] += (weights * (own - paths[mine])).sum(axis=0)
        return mixed

    def put_back(
        self, state: State, batch: Batch, origins: Origins, paths: Floats
    ) -> Floats:
        """Mix the candidates' forecasts in."""
        return self._mixed(state, batch, origins, paths, False)

    def replay(
        self, state: State, batch: Batch, origins: Origins, paths: Floats
    ) -> Floats:
        """The same, with the fits that have not seen each value."""
        return self._mixed(state, batch, origins, paths, True)

    def components(
        self, state: State, batch: Batch, origins: Origins, parts: Components
    ) -> Components:
        """Mix the parts as the forecasts are mixed."""
        mixed, horizon = (
            {n: part.copy() for n, part in parts.items()},
            parts["level"].shape[1],
        )
        for row, mixture, mine, weights, _ in self.weighted(
            state, batch, origins, horizon, False
        ):
            for part in mixed.values():
                part[mine] *= 1 - weights.sum(axis=0)
            for (one, its), weight in zip(
                self._chosen(mixture.learnt), weights, strict=True
            ):
                own = one.components(
                    state,
                    its,
                    batch,
                    self.kept or batch,
                    row,
                    origins.seen[mine],
                    horizon,
                )
                for name, part in own.items():
                    mixed.setdefault(name, np.zeros_like(parts["level"]))[mine] += (
                        weight * part
                    )
        return mixed

    def memory(self, state: State) -> Ints | int:
        """The longest reach of a series' candidates, or of the replay of its effects."""
        reach = np.zeros(len(state["_has_zero"]), dtype=np.int64)
        for row, model in models_of(state):
            reach[row] = model.recent
        for row, mixture in mixtures_of(state):
            reach[row] = max(
                reach[row], *(its.reach for its in mixture.learnt.values())
            )
        return reach
