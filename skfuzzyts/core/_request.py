"""The times that a caller asked for, and their point forecasts."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import numpy as np

from skfuzzyts.core._batch import Bools, Floats, Ints
from skfuzzyts.core._limits import Bounds, Limits
from skfuzzyts.core._method import Origins
from skfuzzyts.core._run import Run
from skfuzzyts.core._stage import Components, DriverNotes
from skfuzzyts.core._targets import Targets, at_targets, locate_targets
from skfuzzyts.core.cleaning._gaps import last_observed
from skfuzzyts.core.cleaning._value_kind import never_falls
from skfuzzyts.core.intervals._envelope import within_envelope


@dataclass(frozen=True)
class Request:
    """Arrays have an entry for each target, until they are `framed`."""

    run: Run
    shape: tuple[int, ...]
    targets: Targets
    limits: Limits
    # The run itself, or one for each scenario of the drivers that had to be guessed.
    futures: list[Run]
    notes: DriverNotes
    # See `Scenarios`.
    within_range: Run | None = None
    extrapolation_error: float = 0.0
    twins: Ints | None = None
    # How many of the last stages come after the one that gave the scenarios.
    unaffected: int = 0

    @classmethod
    def of(
        cls, run: Run, ticks: Ints, floored: Bools, bounds: Bounds | None = None
    ) -> Request:
        """Ask for ``ticks`` (series, k); the ``floored`` series stay at or above 0."""
        least_seen = 0 if run.method.is_curve else 1
        earliest = run.observed.first
        if "_predicts_first" not in run.state:
            earliest = earliest + least_seen
        targets = locate_targets(run.adjusted, ticks, earliest, least_seen)
        limits = Limits.of(run, targets, floored, bounds or Bounds())
        request = cls(run, ticks.shape, targets, limits, [run], frozenset())
        for number, (stage, batch) in enumerate(run.downwards()):
            horizon = int((ticks - (batch.first + batch.lengths - 1)[:, None]).max())
            if horizon > 0 and (found := stage.scenarios(batch, horizon)):
                request = replace(
                    request,
                    futures=[*map(run.with_drivers, found.futures)],
                    notes=found.notes,
                    within_range=None
                    if found.within_range is None
                    else run.with_drivers(found.within_range),
                    extrapolation_error=found.extrapolation_error,
                    twins=found.twins,
                    unaffected=len(run.stages) - number - 1,
                )
        return request

    def framed(self, values: Floats) -> Floats:
        """Arrange values as (series, k), with NaN for times before a series' start."""
        if len(values) == np.prod(self.shape):
            return values.reshape(self.shape)
        result = np.full(self.shape, np.nan)
        result.ravel()[self.targets.places] = values
        return result

    def points(self) -> tuple[Floats, Floats | None]:
        """Return the forecasts before the limits, and the spread that their drivers add."""
        first, *others = self._forecasts()
        inside = None if self.within_range is None else others.pop()
        points, doubt = first, None
        if others:
            # As differences, so that a series whose drivers are all known stays exact.
            changes = np.array([first, *others]) - first
            points, doubt = first + changes.mean(axis=0), changes.std(axis=0)
        if inside is not None:
            change = first - inside
            doubt = np.hypot(
                self.extrapolation_error * change, 0 if doubt is None else doubt
            )
        early = self._without_origin()
        if len(early):
            observed, rows = self.run.observed, self.targets.rows[early]
            places = (
                self.targets.ticks[early] + (observed.starts - observed.first)[rows]
            )
            points[early] = observed.values[last_observed(observed)[places]]
        return points, doubt

    def components(self) -> Components:
        """Return the named parts of the forecasts, averaged over the scenarios."""
        totals: Components = {"level": np.zeros(len(self.targets.rows))}
        for run in self.futures:
            for name, part in self._parts(run).items():
                totals[name] = totals.get(name, 0) + part / len(self.futures)
        for part in totals.values():
            part[self._without_origin()] = 0
        return totals

    def _forecasts(self) -> list[Floats]:
        """Forecast with each of the `futures`, and last `within_range` if there is one."""
        rises = never_falls(self.run.kind, self.run.measured)
        runs = [*self.futures, *filter(None, [self.within_range])]

        def paths(origins: Origins, horizon: int) -> Floats:
            found = self._paths(runs, origins, horizon)
            if not rises.any():
                return found
            rising = np.maximum.accumulate(found, axis=1)
            return np.where(rises[origins.rows, None, None], rising, found)

        picked = at_targets(self.targets, paths).reshape(-1, len(runs))
        return [within_envelope(self.run, self.targets, one.copy()) for one in picked.T]

    def _paths(self, runs: list[Run], origins: Origins, horizon: int) -> Floats:
        """Return (origins, horizon, runs); what the runs share is computed once."""
        if self.twins is None:
            return np.stack([run.forecast(origins, horizon) for run in runs], axis=2)
        shared = self.run.after(len(self.run.stages) - self.unaffected)
        inner = shared.forecast(origins, horizon)
        found, twins = np.empty((*inner.shape, len(runs))), self.twins[:, origins.rows]
        for number, run in enumerate(runs):
            is_new = twins[number] == number
            found[~is_new, :, number] = found[~is_new, :, twins[number, ~is_new]]
            if is_new.any():
                paths = inner[is_new]
                upwards = run.upwards(Origins(*(part[is_new] for part in origins)))
                for stage, batch, its in islice(upwards, self.unaffected, None):
                    paths = stage.put_back(batch, its, paths)
                found[is_new, :, number] = paths
        return found

    def _parts(self, run: Run) -> Components:
        # `at_targets` makes the same calls for every name, so each is computed once.
        known: dict[int, Components] = {}

        def part(name: str, origins: Origins, horizon: int) -> Floats:
            if horizon not in known:
                known[horizon] = run.components(origins, horizon)
            return known[horizon].get(name, 0 * known[horizon]["level"])

        def picked(name: str) -> Floats:
            forecast: Callable[[Origins, int], Floats] = partial(part, name)
            return at_targets(self.targets, forecast)

        picked("level")
        names = dict.fromkeys(name for parts in known.values() for name in parts)
        return {name: picked(name) for name in names}

    def _without_origin(self) -> Ints:
        """The targets that have nothing before them to be forecast from."""
        least_seen = 0 if self.run.method.is_curve else 1
        earliest = self.run.adjusted.first[self.targets.rows] + least_seen
        return np.flatnonzero(self.targets.ticks < earliest)
