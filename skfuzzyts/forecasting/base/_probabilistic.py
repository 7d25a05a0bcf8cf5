"""sktime's probabilistic predict methods, and sample paths, from a predictive distribution."""

from __future__ import annotations

from collections.abc import Iterator
from numbers import Real
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon
from sktime.utils.validation.forecasting import check_alpha, check_fh

from skfuzzyts._checks import check_choice
from skfuzzyts.core._batch import Batch, Floats, Ints
from skfuzzyts.core._chunks import Chunk, Pipelines
from skfuzzyts.core.intervals._calibration import MAX_ORIGINS
from skfuzzyts.core.intervals._distributions import Distribution
from skfuzzyts.core.intervals._paths import (
    Copula,
    SharedDraws,
    copulas,
    joint_copulas,
    levels_of,
    scenario_loadings,
)
from skfuzzyts.distributions._choice import distribution_of
from skfuzzyts.forecasting.base._adapter import PanelAdapter
from skfuzzyts.forecasting.base._draws import (
    MAX_JOINT_VALUES,
    by_path,
    check_path_count,
    common_lags,
    key_entropy,
    seed_entropy,
)
from skfuzzyts.series.calendars._grid import Grid

# Past errors, or draws, that are held at once.
_WORKING_SIZE = 2_000_000


def _probabilities(name: str, values: Any) -> list[float]:
    """Refuse percentages and other non-probabilities in plain words."""
    found = (
        list(values)
        if np.iterable(values) and not isinstance(values, str)
        else [values]
    )
    for value in found:
        if not isinstance(value, Real) or not 0 < float(value) < 1:
            is_percent = isinstance(value, Real) and 1 < float(value) < 100
            example = f"{value / 100:g} for {value:g}%" if is_percent else "0.9 for 90%"
            raise ValueError(
                f"{name} must lie strictly between 0 and 1, but got {value!r}. "
                f"Pass {example}."
            )
    if not found:
        raise ValueError(f"{name} is empty. Pass at least one value, such as 0.9.")
    return check_alpha([float(value) for value in found], name=name)


class ProbabilisticAdapter(PanelAdapter):
    """Adds quantiles, intervals, variances and distributions to the point forecasts."""

    _tags = {"capability:pred_int": True, "capability:pred_int:insample": True}

    _chunks: list[Chunk]

    def _pipelines(self, grids: tuple[Grid, ...]) -> Pipelines:
        """The pipeline of each kind of series."""
        raise NotImplementedError

    def _batch_with(self, X: Any, steps: Ints) -> Batch:
        """The history, with whatever drivers the forecaster uses for the steps ahead."""
        raise NotImplementedError

    def predict_interval(
        self, fh: Any = None, X: Any = None, coverage: Any = 0.90
    ) -> pd.DataFrame:
        """Return central prediction intervals.

        Parameters
        ----------
        fh : int, list, index or ForecastingHorizon, optional
            The horizon, as in ``predict``.
        X : pandas or NumPy data, optional
            Drivers, for the forecasters that use them.
        coverage : float or list of float, default=0.9
            Each interval's probability, strictly between 0 and 1.

        Returns
        -------
        pandas.DataFrame
            Indexed like the forecast. The column levels are the variable, the coverage,
            and ``lower`` or ``upper``.
        """
        return super().predict_interval(fh, X, _probabilities("coverage", coverage))

    def predict_quantiles(
        self, fh: Any = None, X: Any = None, alpha: Any = None
    ) -> pd.DataFrame:
        """Return quantiles of each step's distribution.

        Parameters
        ----------
        fh : int, list, index or ForecastingHorizon, optional
            The horizon, as in ``predict``.
        X : pandas or NumPy data, optional
            Drivers, for the forecasters that use them.
        alpha : float or list of float, default=[0.05, 0.95]
            The probabilities, strictly between 0 and 1.

        Returns
        -------
        pandas.DataFrame
            Indexed like the forecast. The column levels are the variable and ``alpha``.
        """
        levels = None if alpha is None else _probabilities("alpha", alpha)
        return super().predict_quantiles(fh, X, levels)

    def sample_paths(
        self,
        fh: Any = None,
        n_paths: int = 1000,
        X: Any = None,
        random_state: Any = None,
        joint: bool = False,
    ) -> pd.DataFrame:
        """Draw whole futures, for questions about several steps at once.

        Each step has the distribution of ``predict_quantiles``, and the steps are
        correlated as the series' past errors were.

        Parameters
        ----------
        fh : int, list, index or ForecastingHorizon, optional
            The horizon, as in ``predict``.
        n_paths : int, default=1000
            The number of futures: at most 100,000, and at most 50 million values in all.
        X : pandas or NumPy data, optional
            Drivers, for the forecasters that use them.
        random_state : int, numpy.random.Generator or RandomState, optional
            The seed. A series' draws depend on it and on the series' key, and not on the
            order of the series or on ``n_jobs``.
        joint : bool, default=False
            Whether the series rise and fall together as their past errors did, which
            matters for their totals. By default they are independent.

        Returns
        -------
        pandas.DataFrame
            Like the forecast, with a first index level ``path``.

        Examples
        --------
        >>> from sktime.datasets import load_airline
        >>> from skfuzzyts import AutoFuzzyForecaster
        >>> forecaster = AutoFuzzyForecaster().fit(load_airline())
        >>> paths = forecaster.sample_paths(range(1, 13), n_paths=500, random_state=0)
        >>> yearly_totals = paths.groupby(level="path").sum()
        >>> yearly_totals.shape
        (500, 1)
        """
        self.check_is_fitted()
        check_choice("joint", joint, [True, False])
        horizon, labels = self._check_fh(fh), self._history.labels
        check_path_count(n_paths, len(horizon), len(labels))
        entropy, (steps, index) = seed_entropy(random_state), self._steps(horizon)
        draws = self._paths(steps, self._read(X)[0], n_paths, entropy, joint)
        return self._path_frame(draws, index)

    def _path_frame(self, paths: Floats, index: pd.Index) -> pd.DataFrame:
        columns, n_paths = self._history.labels.columns, paths.shape[-1]
        values = paths.reshape(len(columns), len(index), n_paths).T
        return pd.DataFrame(
            values.reshape(-1, len(columns)),
            by_path(index, n_paths),
            columns,
            copy=False,
        )

    def _paths(
        self, steps: Ints, X: Any, n_paths: int, entropy: int, joint: bool
    ) -> Floats:
        """Draw the values of `sample_paths`, (series, k, paths)."""
        distribution = self._distribution(steps, X)
        variances = distribution.margins().variance()
        paths = np.empty((*variances.shape, n_paths))
        for row, normals in self._normals(steps, X, variances, n_paths, entropy, joint):
            paths[row] = levels_of(normals)
        draws, size = paths.reshape(-1, n_paths), max(_WORKING_SIZE // n_paths, 1)
        distribution = distribution.rearranged(np.ravel)
        for start in range(0, len(draws), size):
            part = slice(start, start + size)
            margins = distribution.rearranged(itemgetter(part)).margins()
            draws[part] = margins.quantile(draws[part].T).T
        return paths

    def _normals(
        self,
        steps: Ints,
        X: Any,
        variances: Floats,
        n_paths: int,
        entropy: int,
        joint: bool,
        stepwise: bool = True,
    ) -> Iterator[tuple[int, Floats]]:
        """Yield each series' number with its `Copula.normals`."""
        history, lags, shared = self._history, None, None
        if joint:
            lags = common_lags(history)
            shared = SharedDraws.of(entropy, lags.shape[1], steps.shape[1], n_paths)
        for row, copula in self._copulas(steps, X, variances, lags):
            rng = np.random.default_rng([entropy, key_entropy(history.labels.key(row))])
            yield row, copula.normals(n_paths, rng, shared, stepwise)

    def _copulas(
        self, steps: Ints, X: Any, variances: Floats, lags: Ints | None = None
    ) -> Iterator[tuple[int, Copula]]:
        """Yield each series' number with the dependence between its steps.

        With `common_lags`, the copulas can be drawn from together.
        """
        history = self._history
        pipelines = self._pipelines(history.grids)
        whole = self._batch_with(X, steps)
        size = max(_WORKING_SIZE // (MAX_ORIGINS * max(int(steps.max()), 1)), 1)
        for kind, all_rows, fitted in self._chunks:
            pipeline = pipelines(kind)
            fit, chunk, _ = pipeline.usable(
                fitted, whole.take(all_rows), steps[all_rows % len(steps)].max()
            )
            for start in range(0, len(all_rows), size):
                part = slice(start, start + size)
                rows, its_fit, batch = all_rows[part], fit.take(part), chunk.take(part)
                instances = rows % len(steps)
                ticks = (batch.first + batch.lengths - 1)[:, None] + steps[instances]
                run = pipeline.run(its_fit, pipeline.recent(its_fit.state, batch))
                found = (
                    copulas(run, ticks)
                    if lags is None
                    else joint_copulas(run, ticks, lags[history.grid_ids[instances]])
                )
                guessed = scenario_loadings(run, ticks, variances[rows])
                yield from zip(
                    rows.tolist(),
                    map(Copula.with_scenarios, found, guessed),
                    strict=True,
                )

    def _distribution(self, steps: Ints, X: Any) -> Distribution:
        distribution = self._predict_steps(steps, X, True).distribution
        assert distribution is not None
        return distribution

    def _quantiles(self, steps: Ints, X: Any, levels: list[float]) -> Floats:
        """Return shape (series, k, levels)."""
        margins = self._distribution(steps, X).margins()
        return np.stack([margins.quantile(level) for level in levels], axis=-1)

    def _variances(self, steps: Ints, X: Any) -> Floats:
        """Return shape (series, k)."""
        return self._distribution(steps, X).margins().variance()

    def _covariance_matrices(self, steps: Ints, X: Any) -> Floats:
        """Combine the variances with the paths' copula; (series, k, k)."""
        variances = self._variances(steps, X)
        deviations = np.sqrt(variances)
        matrices = deviations[:, :, None] * deviations[:, None, :]
        for row, copula in self._copulas(steps, X, variances):
            matrices[row] *= copula.correlations()
        return matrices

    def _marginals(self, fh: ForecastingHorizon, X: Any) -> Any:
        """Return the skpro distribution of ``predict_proba``."""
        (steps, index), history = self._steps(fh), self._history
        distribution = self._distribution(steps, X).rearranged(history.stack)
        return distribution_of(distribution, index, history.labels.columns)

    def _fan(
        self, row: int, fh: Any, coverage: list[float], X: Any = None
    ) -> tuple[pd.Index, Floats, Floats]:
        """Return one series' times, forecasts and bounds (coverage, 2, times).

        Unlike the predict methods it leaves the remembered horizon alone.
        """
        horizon = self._check_fh(None) if fh is None else check_fh(fh)
        frame = self._predict_interval(horizon, X, _probabilities("coverage", coverage))
        column, instance = divmod(row, self._history.labels.n_instances)
        rows = slice(instance * len(horizon), (instance + 1) * len(horizon))
        bounds = frame.to_numpy()[rows].T.reshape(-1, len(coverage), 2, len(horizon))[
            column
        ]
        return (
            frame.index[rows].get_level_values(-1),
            self._prediction(horizon, X, spread=False)[0].points[row],
            bounds,
        )

    def _quantile_frame(
        self, fh: ForecastingHorizon, X: Any, levels: list[float], *names: list[Any]
    ) -> pd.DataFrame:
        steps, index = self._steps(fh)
        quantiles = self._quantiles(steps, X, levels).reshape(
            -1, len(index), len(levels)
        )
        columns = pd.MultiIndex.from_product([self._get_varnames(), *names])
        return pd.DataFrame(np.hstack(list(quantiles)), index, columns)

    def _predict_quantiles(
        self, fh: ForecastingHorizon, X: Any, alpha: list[float]
    ) -> pd.DataFrame:
        return self._quantile_frame(fh, X, alpha, alpha)

    def _predict_interval(
        self, fh: ForecastingHorizon, X: Any, coverage: list[float]
    ) -> pd.DataFrame:
        levels = [(1 + side * share) / 2 for share in coverage for side in (-1, 1)]
        return self._quantile_frame(fh, X, levels, coverage, ["lower", "upper"])

    def _predict_var(
        self, fh: ForecastingHorizon, X: Any = None, cov: bool = False
    ) -> pd.DataFrame:
        if cov:
            return self._covariances(fh, X)
        (steps, index), history = self._steps(fh), self._history
        variances = history.stack(self._variances(steps, X))
        return pd.DataFrame(variances, index, history.labels.columns)

    def _covariances(self, fh: ForecastingHorizon, X: Any) -> pd.DataFrame:
        """Each series' covariances between steps.

        Columns are the variable and the time, or the step if the series' times differ.
        """
        labels, count = self._history.labels, len(fh)
        if len(labels) * count**2 > MAX_JOINT_VALUES:
            raise ValueError(
                f"The covariances of {count:,} steps for {len(labels):,} series pass the "
                f"limit of {MAX_JOINT_VALUES:,} values. Ask for fewer steps, or use cov=False."
            )
        steps, index = self._steps(fh)
        matrices = self._covariance_matrices(steps, X)
        times = index.get_level_values(-1).unique()
        columns = [labels.columns, times if len(times) == count else fh.to_pandas()]
        return pd.DataFrame(
            np.hstack(list(matrices.reshape(len(labels.columns), -1, count))),
            index,
            pd.MultiIndex.from_product(columns),
        )

    def _predict_proba(
        self, fh: ForecastingHorizon, X: Any, marginal: bool = True
    ) -> Any:
        if not marginal:
            raise NotImplementedError(
                "predict_proba gives each step's own distribution: use marginal=True, or "
                "sample_paths for joint draws over the steps."
            )
        return self._marginals(fh, X)
