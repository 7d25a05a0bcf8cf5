"""Each series' own winner, behind the face of one forecaster."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from skpro.distributions import Empirical
from sktime.forecasting.base import BaseForecaster

from skfuzzyts._warnings import warn
from skfuzzyts.core._batch import Bools, Ints
from skfuzzyts.forecasting.base._draws import by_path, seed_entropy
from skfuzzyts.forecasting.base._index_styles import IndexStyle
from skfuzzyts.selection.tuning._joining import (
    cut_out,
    drivers_of,
    join_by_series,
    join_by_time,
)
from skfuzzyts.selection.tuning._on_calendar import OnCalendar, offered, refitted
from skfuzzyts.selection.tuning._wrapper import Wrapper
from skfuzzyts.series._merge import merge
from skfuzzyts.series._panel import read_panel
from skfuzzyts.series._table import Labels
from skfuzzyts.series._values import Pandas
from skfuzzyts.series.drivers._rows import match_instances

# Distributions of different families are joined as this many equally likely quantiles.
_N_QUANTILES = 199


class Winner(NamedTuple):
    """A candidate, the index style that suits it, and whether it learns across series."""

    forecaster: BaseForecaster
    style: IndexStyle
    pools: bool


class _Member(NamedTuple):
    """A fitted candidate, and the columns of ``y`` that it is given."""

    candidate: int
    model: Any
    pools: bool
    columns: Ints


class PerSeries(Wrapper):
    """Forecasts series ``i`` of the batch with ``winners[choices[i]]``.

    A winner is fitted once on all the series that chose it, or on the whole panel if it
    learns across series, as in the backtest. New series go to the winner ``fallback``.
    """

    def __init__(
        self, winners: Mapping[int, Winner], choices: Ints, fallback: int
    ) -> None:
        self.winners = winners
        self.choices = choices
        self.fallback = fallback
        super().__init__()

    def _fit(self, y: Any, X: Any, fh: Any) -> PerSeries:
        self._set_history(read_panel(y))
        self._driver_names = None if X is None else list(X.columns)
        labels = self._history.labels
        choices = self.choices.reshape(len(labels.columns), -1)
        # Each series' member, by column and instance.
        self._owners = np.empty_like(choices)
        self._members: list[_Member] = []
        for candidate in np.unique(choices).tolist():
            won = choices == candidate
            # Columns go together if the same instances chose the candidate in them.
            kinds = np.unique(won, axis=0, return_inverse=True)[1].ravel()
            kinds *= not self.winners[candidate].pools
            for kind in np.unique(kinds[won.any(axis=1)]):
                own = won & (kinds == kind)[:, None]
                self._owners[own] = len(self._members)
                self._members.append(self._fitted(candidate, own, labels, y, X))
        return self

    def _fitted(
        self, candidate: int, own: Bools, labels: Labels, y: Pandas, X: Any
    ) -> _Member:
        forecaster, style, pools = self.winners[candidate]
        own = own | pools
        columns = np.flatnonzero(own.any(axis=1))
        y, X = cut_out(y, labels, own), drivers_of(X, labels, own)
        model = refitted(forecaster.clone(), style, y, X, self._fh)
        return _Member(candidate, model, pools, columns)

    def _update(self, y: Any, X: Any = None, update_params: bool = True) -> PerSeries:
        y, X = self._following(y, X)
        history = merge(self._history, y)
        labels, members = history.labels, list(self._members)
        owners = self._owners
        if added := labels.n_instances - owners.shape[1]:
            owners = np.pad(owners, ((0, 0), (0, added)), constant_values=self._host())
            if (own := owners == len(members)).any():
                members.append(self._fitted(self.fallback, own, labels, y, X))
        for number, member in enumerate(self._members):
            given = (owners == number) | member.pools
            if len(news := cut_out(y, labels, given)):
                member.model.update(news, drivers_of(X, labels, given), update_params)
        self._owners, self._members = owners, members
        self._set_history(history)
        return self

    def _host(self) -> int:
        """The member that takes new series; sktime's own take none, so need another."""
        for number, (candidate, model, _, columns) in enumerate(self._members):
            is_whole = len(columns) == len(self._owners)
            if (
                candidate == self.fallback
                and is_whole
                and type(model) is not OnCalendar
            ):
                return number
        return len(self._members)

    def _as_of(self, window: Pandas, X: Any, update_params: bool) -> PerSeries:
        history = self._history
        owners, ticks, _ = match_instances(history, window.index)
        if not np.isin(owners, owners[ticks >= history.last_ticks[owners]]).all():
            raise ValueError(
                "A window of cv ends before times that its series' winner has seen. "
                "Roll over new values, or over windows that reach the cutoff."
            )
        return self._update(window, X, update_params)

    def _drivers_for(self, number: int, X: Any) -> Any:
        given = (self._owners == number) | self._members[number].pools
        return drivers_of(X, self._history.labels, given)

    def _answers(self, method: str, fh: Any, X: Any, **settings: Any) -> list[Any]:
        X = self._with_times(self._read(X)[0], fh)
        return [
            offered(member.model, method)(
                fh=fh, X=self._drivers_for(number, X), **settings
            )
            for number, member in enumerate(self._members)
        ]

    def _ask(self, method: str, fh: Any, X: Any, **settings: Any) -> pd.DataFrame:
        if settings.get("cov") and len(self._members) > 1:
            raise NotImplementedError(
                "Different winners lay out their covariances differently. Use cov=False, "
                "or sample_paths for questions about several steps."
            )
        answers = self._answers(method, fh, X, **settings)
        if method == "predict_var" and not settings["cov"]:
            # sktime's own forecasters leave them unnamed.
            for answer, member in zip(answers, self._members, strict=True):
                answer.columns = self._history.labels.columns[member.columns]
        return join_by_time(answers, self._history.labels, self._owners)

    def _predict_proba(self, fh: Any, X: Any, marginal: bool = True) -> Any:
        if len(self._members) == 1 or not marginal:
            return self._answers("predict_proba", fh, X, marginal=marginal)[0]
        levels = (np.arange(_N_QUANTILES) + 0.5) / _N_QUANTILES
        quantiles = self._ask("predict_quantiles", fh, X, alpha=levels.tolist())
        index, columns = quantiles.index, self._history.labels.columns
        values = quantiles.to_numpy().reshape(len(index), len(columns), -1)
        draws = pd.DataFrame(
            values.transpose(2, 0, 1).reshape(-1, len(columns)),
            by_path(index, _N_QUANTILES),
            columns,
        )
        return Empirical(draws, index=index, columns=columns)

    def predict_components(self, fh: Any, X: Any) -> pd.DataFrame:
        """Split each forecast into its winner's parts; those that it lacks are 0."""
        answers = self._answers("predict_components", fh, X)
        columns = self._history.labels.columns
        names = [name for one in answers for name in one.columns.get_level_values(-1)]
        for number, answer in enumerate(answers):
            parts = pd.Index(names).unique()
            if len(columns) > 1:
                own = columns[self._members[number].columns]
                parts = pd.MultiIndex.from_product([own, parts])
                if len(own) == 1:
                    answer = pd.concat({own[0]: answer}, axis=1)
            answers[number] = answer.reindex(columns=parts, fill_value=0.0)
        return join_by_time(answers, self._history.labels, self._owners)

    def sample_paths(
        self, fh: Any, n_paths: int, X: Any, random_state: Any, **settings: Any
    ) -> pd.DataFrame:
        """Draw each series' futures from its winner."""
        X = self._with_times(self._read(X)[0], fh)
        seeds = [random_state] * len(self._members)
        is_joint = settings.get("joint") and len(seeds) > 1
        # Keys keep the draws of a panel's series apart, but not those of these.
        if is_joint or len(self._owners) > 1:
            rng = np.random.default_rng(seed_entropy(random_state))
            seeds = rng.integers(2**63, size=len(seeds)).tolist()
        answers = [
            offered(member.model, "sample_paths")(
                fh, n_paths, self._drivers_for(number, X), seeds[number], **settings
            )
            for number, member in enumerate(self._members)
        ]
        if is_joint:
            warn(
                "Only series with the same winner are drawn together, so totals over the "
                "others may vary too little. Use per_series=False for such totals."
            )
        return join_by_time(answers, self._history.labels, self._owners, paths=True)

    def explain(self, key: Hashable = None, X: Any = None) -> pd.DataFrame:
        """Ask the winner of one series what its forecast is made of."""
        number, own_key = self._winner_of(key)
        explain = offered(self._members[number].model, "explain")
        return explain(own_key, self._drivers_for(number, self._read(X)[0]))

    def explain_effects(self, key: Hashable = None) -> pd.DataFrame:
        """Ask the winner of one series for its effects, or all winners that have any."""
        if key is not None:
            number, own_key = self._winner_of(key)
            return offered(self._members[number].model, "explain_effects")(own_key)
        tables = []
        for number, member in enumerate(self._members):
            if hasattr(member.model, "explain_effects"):
                table = member.model.explain_effects()
                keys = table.index.droplevel(-1) if table.index.nlevels > 1 else None
                rules = table.assign(rule=table.index.get_level_values(-1))
                tables.append((rules, self._numbered(number, keys, len(table))))
        if not tables:
            offered(self._members[0].model, "explain_effects")
        joined = join_by_series(tables, self._history.labels)
        return joined.set_index("rule", append=True)

    def summary(self) -> pd.DataFrame:
        """Give each series its winner's row; of another package's, only the name."""
        tables = []
        for number, member in enumerate(self._members):
            rows = np.flatnonzero(self._owners == number).tolist()
            if hasattr(member.model, "summary"):
                table = member.model.summary()
                is_lone = len(table) == 1
                rows = self._numbered(
                    number, None if is_lone else table.index, len(table)
                )
            else:
                name = type(self.winners[member.candidate].forecaster).__name__
                table = pd.DataFrame({"model": name, "error": ""}, rows)
            tables.append((table, rows))
        return join_by_series(tables, self._history.labels)

    def _numbered(self, number: int, keys: pd.Index | None, count: int) -> list[int]:
        """Find the series of ``count`` rows by a member's keys; a lone series has none."""
        rows = np.flatnonzero(self._owners == number).tolist()
        if keys is None:
            return rows * count
        numbers = dict(zip(self._keys_in(number, rows), rows, strict=True))
        return [numbers.get(key, -1) for key in keys]

    def _winner_of(self, key: Hashable) -> tuple[int, Hashable]:
        row = self._history.labels.find(key)
        number = int(self._owners.flat[row])
        return number, self._keys_in(number, [row])[0]

    def _keys_in(self, number: int, rows: list[int]) -> list[Hashable]:
        """Name some series as a member does: without the column, if it has only one."""
        labels, columns = self._history.labels, self._members[number].columns
        own = replace(labels, columns=labels.columns[columns])
        count = labels.n_instances
        places = np.searchsorted(columns, np.array(rows) // count) * count
        return [own.key(int(row)) for row in places + np.array(rows) % count]

    def to_plain(self) -> dict[str, Any]:
        """Describe all but the forecasters by arrays, strings and tuples."""
        members = [
            (candidate, model, None, *rest)
            if type(model) is not OnCalendar
            else (candidate, model.forecaster, model.to_plain(), *rest)
            for candidate, model, *rest in self._members
        ]
        winners = {
            number: (forecaster, tuple(style), pools)
            for number, (forecaster, style, pools) in self.winners.items()
        }
        return self._plain() | {"_members": members, "winners": winners}

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> PerSeries:
        """Invert `to_plain`."""
        members = [
            _Member(
                candidate,
                model if shown is None else OnCalendar.from_plain(model, shown),
                *rest,
            )
            for candidate, model, shown, *rest in plain["_members"]
        ]
        winners = {
            number: Winner(forecaster, IndexStyle(*style), pools)
            for number, (forecaster, style, pools) in plain["winners"].items()
        }
        return cls._restored(plain | {"_members": members, "winners": winners})
