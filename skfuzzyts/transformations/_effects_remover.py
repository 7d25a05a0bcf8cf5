"""The automatic forecaster's rules for drivers and holidays as an sktime transformer."""

from __future__ import annotations

import inspect
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.compose import TransformedTargetForecaster

from skfuzzyts._shared_docs import shared_parameters
from skfuzzyts._warnings import warn_of
from skfuzzyts.core._batch import Floats, Ints, ranges
from skfuzzyts.core._method import Origins
from skfuzzyts.core._stage import Concern, DriverNotes, Stage, worded
from skfuzzyts.core.cleaning._gaps import survey
from skfuzzyts.core.cleaning._missing_codes import MissingCodes
from skfuzzyts.methods.auto._future_drivers import FutureDrivers
from skfuzzyts.methods.auto.explaining._amounts import effect_rules
from skfuzzyts.methods.rules._effects import Effects
from skfuzzyts.series._rule_frames import panel_rule_frame, rule_frame
from skfuzzyts.transformations._staged import Part, StagedTransformer

_WARNINGS = {
    Concern.GUESSED: (
        "The future values of {} are missing, so their effects are forecast from their own "
        "history, and intervals do not allow for that. Pass X for every step from the "
        "cutoff to the end of the horizon."
    ),
    Concern.OUT_OF_RANGE: (
        "The future values of {} leave the range that the fit saw, and the effect is "
        "extrapolated there. Check that the values are right."
    ),
}


@shared_parameters
class EffectsRemover(StagedTransformer):
    """Take the effects of drivers, holidays and special dates out of a series.

    It learns the fuzzy rules of `AutoFuzzyForecaster`, and brings each value to typical
    drivers and an ordinary day. The inverse puts the effects back, so in a pipeline any
    forecaster can use the ``X`` of ``fit`` and ``predict``, for forecasts and intervals.

    Parameters
    ----------
    $holidays
    $n_jobs

    See Also
    --------
    SeriesCleaner : Replaces outliers and missing-value codes.

    Notes
    -----
    Used alone, it takes the series as ``X`` and the drivers as ``y``, as every sktime
    transformer does. Values are matched with the history by key and time; ``transform``
    fits a new series on the spot. The inverse of a series that has never been negative
    stops at 0. Intervals leave out the error of the effects themselves.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from skfuzzyts import EffectsRemover, FFMForecaster
    >>> rng, days = np.random.default_rng(0), pd.date_range("2024", periods=200)
    >>> X = pd.DataFrame({"promotion": rng.random(200) < 0.2}, days)
    >>> y = 100 + 50 * X["promotion"] + rng.normal(size=200)
    >>> pipeline = (EffectsRemover() * FFMForecaster()).fit(y, X, fh=[1, 2])
    >>> plan = pd.DataFrame({"promotion": [False, True]}, days[-2:] + 2 * days.freq)
    >>> pipeline.predict(X=plan).round(-1).tolist()
    [100.0, 150.0]
    """

    _tags = {"capability:inverse_transform": True}
    _reads_calendar = True

    def __init__(self, holidays: Any = None, n_jobs: int | None = None) -> None:
        self.holidays = holidays
        self.n_jobs = n_jobs
        super().__init__()

    def _transform(self, X: Any, y: Any = None) -> Any:
        def take_out(part: Part) -> Floats:
            return _stage(part, Effects).take_out(part.fit.train).values

        return self._changed(X, y, take_out)

    def _inverse_transform(self, X: Any, y: Any = None) -> Any:
        history = self._learnt.history
        ends = history.batch.first + history.batch.lengths
        notes: set[tuple[Concern, str]] = set()

        def put_back(part: Part) -> Floats:
            values, concerns = _with_effects(part, ends[part.rows])
            notes.update(concerns)
            known = history.batch.take(part.rows).packed()
            known = _stage(part, MissingCodes).take_out(known)
            floored = survey(known).lowest >= 0
            return np.maximum(
                values, np.where(floored, 0, -np.inf)[part.fit.train.owners]
            )

        y = _drivers_of_pipeline() if y is None else y
        result = self._changed(X, y, put_back, is_observed=False)
        warn_of(worded(notes, _WARNINGS), self)
        return result

    def explain_effects(self, key: Hashable = None) -> pd.DataFrame:
        """List the effects of drivers, holidays and dates, as rules in words.

        Parameters
        ----------
        key : hashable, optional
            Which series, if there are several; without it, all are listed.

        Returns
        -------
        pandas.DataFrame
            As from `AutoFuzzyForecaster.explain_effects`.
        """
        self.check_is_fitted()
        learnt, labels = self._learnt, self._learnt.history.labels
        batch = learnt.exogenous.attached(learnt.history).batch
        is_one = key is not None or len(labels) == 1
        wanted = np.array([labels.find(key)]) if is_one else np.arange(len(labels))
        rules = {
            rows[place]: its
            for rows, pipeline, fit in self._parts(learnt, batch, wanted)
            for place, its in effect_rules(pipeline, fit, fit.train).items()
        }
        if is_one:
            return rule_frame(rules.get(wanted[0], []))
        return panel_rule_frame(rules, labels)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's conformance suite."""
        return [{}, {"n_jobs": 2}]


def _stage(part: Part, kind: type[Stage]) -> Stage:
    found = next(stage for stage in part.pipeline.stages if isinstance(stage, kind))
    return found.fitted(part.fit.state)


def _with_effects(part: Part, ends: Ints) -> tuple[Floats, DriverNotes]:
    """Apply the effects to a part's values; those from the ticks ``ends`` on are forecasts."""
    batch = part.fit.train
    futures, notes = [batch.drivers], DriverNotes()
    horizon = int((batch.first + batch.lengths - ends).max())
    if horizon > 0:
        past = batch.narrowed(batch.starts, batch.starts + ends - batch.first)
        if found := _stage(part, FutureDrivers).scenarios(past, horizon):
            futures, notes = [*found.futures], found.notes
    # Only the stretch that was given is needed, and the rest is NaN.
    given = survey(batch).trimmed
    places = ranges(given.starts, given.lengths)
    cells = (
        np.repeat(np.arange(len(batch)), given.lengths),
        ranges(0 * ends, given.lengths),
    )
    paths = np.zeros((len(batch), max(given.lengths.max(), 1)))
    paths[cells] = batch.values[places]
    origins = Origins(np.arange(len(batch)), given.starts - batch.starts)
    effects, values = _stage(part, Effects), batch.values.copy()
    outcomes = [
        effects.put_back(replace(batch, drivers=drivers), origins, paths)[cells]
        for drivers in futures
    ]
    values[places] = np.mean(outcomes, axis=0)
    return values, notes


def _drivers_of_pipeline() -> Any:
    """Return the ``X`` of the interval or the quantiles that a pipeline is predicting.

    sktime 1.3 hands ``X`` to the inverse for point forecasts alone. Without it an interval
    would lie beside its forecast, so it is read from the pipeline's call, further up.
    """
    frame = inspect.currentframe()
    while frame is not None:
        is_spread = frame.f_code.co_name in ("_predict_quantiles", "_predict_interval")
        if is_spread and isinstance(
            frame.f_locals.get("self"), TransformedTargetForecaster
        ):
            return frame.f_locals.get("X")
        frame = frame.f_back
    return None
