"""The automatic forecaster's cleaning as an sktime transformer."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from skfuzzyts._shared_docs import shared_parameters
from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.core._method import Origins
from skfuzzyts.core.cleaning._gaps import bridged
from skfuzzyts.core.cleaning._outliers import set_aside
from skfuzzyts.transformations._staged import Part, StagedTransformer


@shared_parameters
class SeriesCleaner(StagedTransformer):
    """Replace outliers and missing-value codes, such as -999, by likely values.

    It finds them as `AutoFuzzyForecaster` does. A replacement is on the line between its
    neighbours, with the season of its own time. In a forecasting pipeline the drivers
    reach the cleaner too, and a peak that one of them explains is kept.

    Parameters
    ----------
    $n_jobs

    See Also
    --------
    EffectsRemover : Takes out the effects of drivers and holidays.

    Notes
    -----
    ``transform`` matches values with the history by key and time, and judges them among
    it by the limits that ``fit`` learnt; a new series is fitted on the spot. Missing values
    stay missing, and a series with fewer than six observations stays as it is. There is no
    inverse, so a pipeline passes forecasts on unchanged.

    ``get_fitted_params()`` has the ``outliers`` by time, and the ``calendar`` in words.

    Examples
    --------
    >>> import pandas as pd
    >>> from skfuzzyts import SeriesCleaner
    >>> y = pd.Series([10.0, 12, 11, -999, 13, 12, 14, 13])
    >>> cleaner = SeriesCleaner()
    >>> cleaner.fit_transform(y).tolist()
    [10.0, 12.0, 11.0, 12.0, 13.0, 12.0, 14.0, 13.0]
    >>> cleaner.explain().to_dict("index")
    {3: {'value': -999.0, 'replacement': 12.0}}
    """

    _tags = {"skip-inverse-transform": True}

    def __init__(self, n_jobs: int | None = None) -> None:
        self.n_jobs = n_jobs
        super().__init__()

    def _transform(self, X: Any, y: Any = None) -> Any:
        return self._changed(X, y, _cleaned)

    def explain(self, key: Hashable = None) -> pd.DataFrame:
        """List the values of the history that are replaced.

        Parameters
        ----------
        key : hashable, optional
            Which series: its key in a panel, its column in a frame, or the key followed
            by the column in one tuple. Without it, those of every series are listed.

        Returns
        -------
        pandas.DataFrame
            Each ``value`` and its ``replacement``. It is indexed as the data were, and
            first by the column if there are several; with a ``key``, by time alone.
        """
        self.check_is_fitted()
        history = self._learnt.history
        labels = history.labels
        wanted = np.arange(len(labels)) if key is None else np.array([labels.find(key)])
        rows, ticks, changes = self._changes(wanted)
        table = pd.DataFrame(changes, columns=["value", "replacement"])
        if key is not None:
            times = history.grid_of(wanted[0]).times(ticks)
            return table.set_axis(times.rename(labels.time_name))
        columns, instances = np.divmod(rows, labels.n_instances)
        tables = []
        for number in range(len(labels.columns)):
            mine = columns == number
            counts = np.bincount(instances[mine], minlength=labels.n_instances)
            tables.append(table[mine].set_axis(history.index(ticks[mine], counts)))
        return tables[0] if len(tables) == 1 else pd.concat(tables, keys=labels.columns)

    def _changes(self, wanted: Ints) -> tuple[Ints, Ints, Floats]:
        """Each replaced value's row and tick; and it beside its replacement."""
        learnt = self._learnt
        batch = learnt.exogenous.attached(learnt.history).batch.packed()
        cleaned = self._applied(learnt, batch, wanted, _cleaned)
        places = np.flatnonzero(np.abs(cleaned - batch.values) > 0)
        rows = batch.owners[places]
        changes = np.column_stack([batch.values[places], cleaned[places]])
        return rows, places + (batch.first - batch.starts)[rows], changes

    def _get_fitted_params(self) -> dict[str, Any]:
        history = self._learnt.history
        outliers: list[dict[Any, float]] = [{} for _ in history.batch.starts]
        found = self._changes(np.arange(len(outliers)))
        for row, tick, (value, _) in zip(*found, strict=True):
            outliers[row][history.time_of(row, tick)] = float(value)
        return super()._get_fitted_params() | history.by_key({"outliers": outliers})

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's conformance suite."""
        return [{}, {"n_jobs": 2}]


def _cleaned(part: Part) -> Floats:
    """Bridge what is set aside in the adjusted series, and put season and effects back."""
    batch = part.fit.train
    run, values = part.pipeline.run(part.fit, batch), batch.values.copy()
    rows, ticks = set_aside(run)
    if len(rows):
        adjusted = bridged(run.adjusted)
        times = np.clip(ticks - adjusted.first[rows], 0, adjusted.lengths[rows] - 1)
        paths = adjusted.values[adjusted.starts[rows] + times, None]
        origins = Origins(rows, ticks - batch.first[rows])
        for stage in run.stages[::-1]:
            paths = stage.put_back(batch, origins, paths)
        floors = np.where(run.kind.has_zero[rows], 0, -np.inf)
        values[batch.starts[rows] + origins.seen] = np.maximum(paths[:, 0], floors)
    return values
