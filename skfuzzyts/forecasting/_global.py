"""The forecaster that learns across a panel."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from skfuzzyts._checks import Seed, check_integer, seed_of
from skfuzzyts._shared_docs import shared_parameters
from skfuzzyts.core._batch import Ints
from skfuzzyts.core._chunks import Chunk, PipelineKey, Pipelines, by_grid, fit_chunks
from skfuzzyts.core._method import MIN_OBSERVATIONS, Method
from skfuzzyts.core._pipeline import Pipeline
from skfuzzyts.core.cleaning._gaps import count_observed
from skfuzzyts.forecasting.base._automatic import AutomaticForecaster
from skfuzzyts.forecasting.base._bounds import bounds_of
from skfuzzyts.forecasting.base._fitted import FittedSeries, MembershipCurves
from skfuzzyts.forecasting.base._rule_tables import firing_table, rule_table
from skfuzzyts.forecasting.pooling._new_items import (
    borrow,
    borrowing_table,
    find_families,
)
from skfuzzyts.forecasting.pooling._rules import FittedPanel, Pooling, learn_rules
from skfuzzyts.methods.blend._blend import Blend
from skfuzzyts.methods.global_rules._rule_forecast import Mixed, RuleBase
from skfuzzyts.methods.new_items._design import Surroundings
from skfuzzyts.methods.new_items._pipeline import NewItemPipeline, is_new
from skfuzzyts.methods.rules._effects import Effects
from skfuzzyts.methods.rules._pooling import learn_prior
from skfuzzyts.methods.rules._priors import Prior
from skfuzzyts.series._panel import Panel
from skfuzzyts.series._plain import panel_from_plain, panel_to_plain
from skfuzzyts.series.calendars._grid import Grid

_SHORTEST_HORIZON, _LONGEST_HORIZON = 8, 48
MAX_HORIZON, MAX_RULES = 400, 256


@shared_parameters
class GlobalFuzzyForecaster(AutomaticForecaster):
    """Forecast a panel with Takagi-Sugeno rules learnt across all its series.

    Each rule is a kind of recent history, such as a steep and steady rise, with a linear
    model of what comes next. The rules' forecast is mixed with that of
    `AutoFuzzyForecaster`. The number of rules, the mix and the intervals are learnt from
    the withheld ends of the training series. The smaller the panel, the less the rules
    count; under three series the forecast is the local one. The effects of drivers and
    holidays are shared too, so a series with few promotions learns from the others.

    A new series, with few values or only NaN, borrows its level, seasons, effects and
    errors from similar ones: those that share an index level or an attribute (a column of
    ``X`` that is constant within each series), or that have a like past.

    To forecast series that the rules have not seen, call ``pretrain`` on a panel and then
    ``fit`` on the new series. Further calls of ``pretrain`` add to the panel.

    Parameters
    ----------
    $automatic_sp
    n_rules : int or "auto", default="auto"
        Number of rules, at most 256; ``"auto"`` validates 1, 8 and 32.
    horizon : int or "auto", default="auto"
        Steps that the rules are learnt for, at most 400; further ones keep the last
        correction of the local forecast. ``"auto"`` is 1.5 periods, from 8 to 48.
    max_windows : int, default=300_000
        Size of the random sample of training windows, which bounds time and memory.
    $seasonality
    random_state : int or NumPy generator, optional
        Seed of the sample and of the rules' first centres; None is seed 0.
    $nonnegative
    $n_jobs
    $progress
    $holidays
    $outliers
    $bounds
    $monotonic
    $past_drivers
    $on_error

    See Also
    --------
    AutoFuzzyForecaster : Forecasts each series on its own.

    Notes
    -----
    ``get_fitted_params()`` adds ``n_rules`` and ``mix``, the rules' share of the
    forecast, to the parameters of `AutoFuzzyForecaster`.

    References
    ----------
    The method is this package's own. It builds on FFkM and on the F-transform:

    $ffm_reference

    $tssf_reference

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from skfuzzyts import GlobalFuzzyForecaster
    >>> walks = np.random.default_rng(0).normal(1, 1, size=(200, 30)).cumsum(axis=1)
    >>> panel = pd.DataFrame(walks).stack().to_frame("sales")
    >>> forecaster = GlobalFuzzyForecaster(random_state=0).fit(panel)
    >>> forecaster.predict(fh=[1, 2]).shape
    (400, 1)
    >>> forecaster.explain().columns.tolist()
    ['rule', 'condition', 'conclusion', 'windows']
    """

    _tags = {
        "capability:pretrain": True,
        "capability:random_state": True,
        "property:randomness": "derandomized",
    }

    _rule_base: dict[str, Any] | None = None
    _shared_effects: Prior | None = None
    pretrained_: dict[str, Any]

    def __init__(
        self,
        sp: int | str = "auto",
        n_rules: int | str = "auto",
        horizon: int | str = "auto",
        max_windows: int = 300_000,
        seasonality: str = "auto",
        random_state: Seed = None,
        nonnegative: bool | str = "auto",
        n_jobs: int | None = None,
        progress: bool = False,
        holidays: Any = None,
        outliers: bool = True,
        bounds: tuple[float | None, float | None] | None = None,
        monotonic: Mapping[Hashable, int] | None = None,
        past_drivers: Sequence[Hashable] | None = None,
        on_error: str = "raise",
    ) -> None:
        self.sp = sp
        self.n_rules = n_rules
        self.horizon = horizon
        self.max_windows = max_windows
        self.seasonality = seasonality
        self.random_state = random_state
        self.nonnegative = nonnegative
        self.n_jobs = n_jobs
        self.progress = progress
        self.holidays = holidays
        self.outliers = outliers
        self.bounds = bounds
        self.monotonic = monotonic
        self.past_drivers = past_drivers
        self.on_error = on_error
        super().__init__()

    def _check_settings(self) -> None:
        super()._check_settings()
        check_integer("n_rules", self.n_rules, 1, MAX_RULES, also=["auto"])
        check_integer("horizon", self.horizon, 1, MAX_HORIZON, also=["auto"])
        check_integer("max_windows", self.max_windows, 100)
        seed_of(self.random_state)

    _is_local = _batches_folds = False
    _takes_launches = True

    @property
    def _rules(self) -> RuleBase | None:
        return None if self._rule_base is None else RuleBase(**self._rule_base)

    def _method(self, grid: Grid) -> Method:
        if (rules := self._rules) is None:
            return Blend(has_origin=bool(self.nonnegative))
        return Mixed(rules, has_origin=bool(self.nonnegative))

    def _surroundings(self, grid: Grid) -> Surroundings:
        return Surroundings(self._effects(grid).context, grid.clock)

    def _pipelines(self, grids: tuple[Grid, ...]) -> Pipelines:
        usual = super()._pipelines(grids)

        def pipeline(kind: PipelineKey) -> Pipeline:
            if not kind.is_new:
                return usual(kind)
            where = self._surroundings(grids[kind.grid_id])
            return NewItemPipeline.of(where, self.nonnegative, bounds_of(self))

        return pipeline

    def _fit_rows(self, history: Panel, rows: Ints) -> list[Chunk]:
        families = find_families(history, rows, lambda grid: self._seasons(grid).cycles)
        is_own = np.ones(len(history.batch), dtype=bool)
        for family in families:
            is_own[family.new] = False
        # Called even if no row is left, since it checks the whole history.
        chunks = super()._fit_rows(history, rows[is_own[rows]])
        fitted = chunks if len(rows) == len(is_own) else [*self._chunks, *chunks]
        for family in families:
            where = self._surroundings(history.grids[family.grid_id])
            chunks = chunks + borrow(
                history, family, where, fitted, self._shared_effects, self.nonnegative
            )
        return chunks

    def _effects(self, grid: Grid) -> Effects:
        return replace(super()._effects(grid), prior=self._shared_effects)

    def _learn_effects(self, history: Panel) -> Prior | None:
        """Learn what the drivers and holidays of a panel's series have in common."""
        self._check_history(history)
        pieces = [
            (self._effects(grid), history.batch.take(history.row_grid_ids == number))
            for number, grid in enumerate(history.grids)
        ]
        return learn_prior(pieces)

    def _fitted(self, panel: Panel) -> FittedPanel:
        """Fit a panel's series on their own, for the rules to be learnt from."""
        pipelines = self._pipelines(panel.grids)
        is_usable = count_observed(panel.batch) >= MIN_OBSERVATIONS
        groups = by_grid(panel.row_grid_ids, is_usable)
        chunks = fit_chunks(pipelines, panel.batch, groups, self.n_jobs, self.progress)
        return FittedPanel(panel, pipelines, chunks)

    def _learn(self, panels: Sequence[FittedPanel]) -> dict[str, Any] | None:
        if isinstance(self.horizon, str):
            seasons = max(
                self._steps_for_season(grid)
                for one in panels
                for grid in one.panel.grids
            )
            horizon = min(max(seasons * 3 // 4, _SHORTEST_HORIZON), _LONGEST_HORIZON)
        else:
            horizon = self.horizon
        n_rules = None if isinstance(self.n_rules, str) else self.n_rules
        settings = Pooling(
            horizon, n_rules, self.max_windows, self.n_jobs, self.progress
        )
        rules = learn_rules(
            panels, settings, np.random.default_rng(seed_of(self.random_state))
        )
        return None if rules is None else rules._asdict()

    def _pretrain(self, y: Any, X: Any = None, fh: Any = None) -> GlobalFuzzyForecaster:
        self._check_settings()
        earlier = getattr(self, "pretrained_", {"panels": []})
        panel = self._read_panel(y)[0]
        self._check_positive(panel)
        blank = type(self)(**self.get_params(deep=False))
        with blank._taking_in(panel, blank._following(y, X)[1], True) as history:
            effects = blank._learn_effects(history)
        panels = [*map(panel_from_plain, earlier["panels"]), panel]
        self.pretrained_ = {
            "panels": [*earlier["panels"], panel_to_plain(panel)],
            "rules": blank._learn([*map(blank._fitted, panels)]),
            "effects": effects or earlier.get("effects"),
        }
        return self

    def _fit_all(self, history: Panel) -> list[Chunk]:
        pretrained = getattr(self, "pretrained_", {})
        before = self._rule_base, self._shared_effects
        effects = pretrained.get("effects") or self._learn_effects(history)
        try:
            # The local fits need no rules.
            self._rule_base, self._shared_effects = None, effects
            chunks = super()._fit_all(history)
            fitted = FittedPanel(history, self._pipelines(history.grids), chunks)
            self._rule_base = (
                pretrained["rules"] if pretrained else self._learn([fitted])
            )
        except BaseException:
            self._rule_base, self._shared_effects = before
            raise
        return chunks

    def explain(self, key: Hashable = None, X: Any = None) -> pd.DataFrame:
        """List the rules in words, or those that fire for one series.

        Parameters
        ----------
        key : hashable, optional
            Which series: its key in a panel, its column in a frame, or the key followed
            by the column in one tuple. Without it, every rule is listed.
        X : pandas, polars or NumPy data, optional
            The drivers' values over the horizon, as in ``predict``.

        Returns
        -------
        pandas.DataFrame
            Each ``rule`` with its ``condition``, its ``conclusion`` and the number of
            training ``windows`` in which it fires most; the row ``"local"`` is the
            automatic forecast. For one series there are also the ``weight`` of each row
            and its ``forecast`` for the next step, or for the last step of the latest
            horizon (``step`` and ``time``).
        """
        self.check_is_fitted()
        if key is None and len(self._history.batch) > 1:
            return rule_table(self._rules)
        if is_new((series := self._series(key)).run.state):
            step = self._explained_steps(series, default=1)[-1:]
            return borrowing_table(series, step)
        table = super().explain(key, X)
        if key is None or "weight" not in table:
            return table
        return table[table["weight"] > 0].sort_values(
            "weight", ascending=False, ignore_index=True
        )

    def _explain(self, series: FittedSeries) -> pd.DataFrame:
        return firing_table(self._rules, series, self._request(series))

    def _check_established(self, key: Hashable) -> None:
        if is_new(self._series(key).run.state):
            raise ValueError(
                f"The series {key!r} is new, and has no curves of its own to draw. "
                "explain_effects and plot_components show what it borrows."
            )

    def _curves(self, key: Hashable = None) -> MembershipCurves:
        self._check_established(key)
        return super()._curves(key)

    def _driver_curves(self, key: Hashable) -> dict[str, pd.DataFrame]:
        self._check_established(key)
        return super()._driver_curves(key)

    def _get_fitted_params(self) -> dict[str, Any]:
        rules = self._rules
        pooled = (
            {"n_rules": 0, "mix": 0.0}
            if rules is None
            else {"n_rules": len(rules.centres), "mix": rules.mix}
        )
        return {**super()._get_fitted_params(), **pooled}

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's conformance suite."""
        return [
            {"random_state": 0},
            {"sp": 1, "n_rules": 2, "horizon": 3, "random_state": 1},
        ]
