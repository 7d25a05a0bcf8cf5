"""Learn one series' rules: a pilot fit, a fuller one, and the last one fold by fold."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from itertools import chain, compress

import numpy as np
from scipy.sparse import csr_array

from skfuzzyts.core._batch import Bools, Floats, Ints
from skfuzzyts.methods.rules._model import RuleModel
from skfuzzyts.methods.rules._priors import Prior, SeriesPrior
from skfuzzyts.methods.rules.design import _driver_terms as candidates
from skfuzzyts.methods.rules.design._calendar_terms import (
    bridge_terms,
    day_count_terms,
    lead_up_terms,
    new_events,
    spell_terms,
)
from skfuzzyts.methods.rules.design._driver_terms import Input
from skfuzzyts.methods.rules.design._special_days import find_special_days
from skfuzzyts.methods.rules.design._terms import (
    Shape,
    Term,
    fire,
    flag,
    packed,
    size_of,
)
from skfuzzyts.methods.rules.design._time_terms import clock_terms, level_terms
from skfuzzyts.methods.rules.design._variables import (
    CALENDAR_KINDS,
    DRIVER_KINDS,
    EVENT_KINDS,
    Timeline,
    Variable,
    VariableKind,
)
from skfuzzyts.methods.rules.regression._evidence import needed_evidence
from skfuzzyts.methods.rules.regression._monotonic import allowed, constrained
from skfuzzyts.methods.rules.regression._ridge import (
    FOLDS,
    GOLDEN,
    Equations,
    Ridge,
    equations,
    equations_by_fold,
    fold_of,
    is_level,
    solve,
)
from skfuzzyts.methods.rules.regression._sample import Sample

_ALL = slice(None)
# Drivers that get lags and products; the others keep their line and curve. One that is not
# proven needs this squared t statistic too, since trying its details is most of a fit's cost.
_LEADING, _LEAST_STRENGTH = 8, 15.0
# The t statistic at which a further lag of a driver is tried, and how many are.
_LAG_EVIDENCE, _FURTHER_LAGS = 3.0, 3
# Rounds of tuning the penalties.
_ROUNDS = 3
# Terms are judged, and then fitted, on at least this many rows, and on all at which a
# flag is on that is rarer than this.
_JUDGED_ROWS, _FITTED_ROWS, _RARE = 4000, 9000, 0.03
# How far from 1 the elasticity of a driver may be that the series is proportional to.
_ELASTICITY_DOUBT = 0.1
# Starting penalties: a line is nearly free; a curve or a product is doubted.
_LINE_PENALTY, _CURVE_PENALTY, _PRODUCT_PENALTY = 0.02, 15.0, 10.0
# A joint effect may pass those seen in training by this share of their range, or by enough
# to multiply the series by so much; by more if the panel knows of effects that it never met.
_EFFECT_MARGIN, _MOST_FACTOR, _MOST_POOLED_FACTOR = 0.5, 1.75, 4.0
# Held-out errors still flatter the rules, which were chosen on the whole history and are
# fitted to values on both sides. The share of variance that this hides is so many times
# the leverage (parameters per separate value) beyond what all intervals allow for.
_HINDSIGHT, _USUAL_LEVERAGE, _MOST_HIDDEN = 6.0, 0.025, 0.6


def is_effect(term: Term) -> bool:
    """Whether a term is taken out of the series; seasons and the level are not."""
    return term[0].variable.kind in (*DRIVER_KINDS, *EVENT_KINDS, *CALENDAR_KINDS)


def _first_penalty(term: Term) -> float:
    if len(term) == 1 and term[0].shape == Shape.LINEAR:
        return _LINE_PENALTY
    return _CURVE_PENALTY if len(term) == 1 or not is_effect(term) else _PRODUCT_PENALTY


class Learner:
    """Fits one series, whose `Timeline` has the model's settings so far."""

    def __init__(
        self,
        line: Timeline,
        sample: Sample,
        cycles: Sequence[float],
        prior: Prior | None,
        drivers: Collection[int],
    ) -> None:
        self.line, self.sample, self.cycles, self.prior = line, sample, cycles, prior
        self.seen, self.count = sample.seen, int(sample.seen.sum())
        self.clock = clock_terms(line, cycles)
        self.penalties: dict[Term, float] = {}
        self.priors: dict[Term, tuple[float, float]] = {}
        self._values: dict[Variable, Floats] = {}
        self.events: list[Term] = []
        for event in range(len(line.encoding.events)):
            variable = Variable(VariableKind.EVENT, event)
            if self.read(variable)[self.seen].any():
                self.events.append((flag(variable),))
        self.inputs, self.other_drivers = candidates.driver_terms(
            line, self.seen, drivers
        )
        self.of_time = [*level_terms(line), *self.clock.terms, *self.events]
        self.calendar = bridge_terms(line, self.seen) + day_count_terms(line, self.seen)
        if not sample.is_counts:
            self.calendar += spell_terms(line, len(sample.scales) > 1)
            for part in (
                *(one.linear for one in self.inputs),
                *chain(*self.events, *self.calendar),
            ):
                sample.trust_shared_cause(self.read(part.variable) != part.nodes[1])

    def keep(self, drivers: Collection[int]) -> None:
        """Leave out the other drivers."""
        self.inputs = [one for one in self.inputs if one.driver in drivers]
        self.other_drivers = [
            t for t in self.other_drivers if t[0].variable.which in drivers
        ]

    def expect_proportion(self, driver: int) -> None:
        """Fit in logs, and expect the elasticity of a driver to be about 1."""
        if (scale := self.sample.plain_logs()) is None:
            return
        self.sample.use(scale)
        for one in self.inputs:
            if one.driver == driver:
                line = one.as_power(self.read(one.linear.variable)).linear
                unit = line.nodes[3]
                self.priors[(line,)] = unit, (_ELASTICITY_DOUBT * unit) ** 2

    def read(self, variable: Variable) -> Floats:
        """A variable at each time."""
        if variable not in self._values:
            self._values[variable] = np.asarray(self.line.values(variable), np.float64)
        return self._values[variable]

    def _setup(
        self, terms: Sequence[Term], rows: Ints | slice = _ALL
    ) -> tuple[csr_array, Ridge]:
        penalties = [self.penalties.get(t) or _first_penalty(t) for t in terms]
        design = fire(packed(terms), lambda v: self.read(v)[rows], len(self.seen[rows]))
        return design, Ridge(terms, penalties, self.priors)

    def _equations(self, design: csr_array) -> Equations:
        return equations(design, self.sample.target, self.sample.weights)

    def _fit(
        self, ridge: Ridge, sums: Equations, rounds: int, overlap: float = 1.0
    ) -> None:
        ridge.fit(sums._replace(rows=self.sample.count), rounds, overlap)
        self.penalties |= zip(ridge.terms, ridge.penalties.tolist(), strict=True)

    def _thinned(
        self, terms: Sequence[Term], overlap: float, least: int
    ) -> tuple[Ints, Floats]:
        """Choose ``least`` rows or more, and say how many rows each stands for.

        Neighbours with correlated errors repeat each other. Rare rows all stay.
        """
        if (share := max(1 / overlap, least / self.count)) >= 1:
            return np.flatnonzero(self.seen), np.ones(self.count)
        shares = np.full(len(self.seen), share)
        for part in {term[0] for term in terms if term[0].shape == Shape.LINEAR}:
            is_on = self.read(part.variable) != part.nodes[1]
            shares[is_on & (is_on.mean() < _RARE)] = 1
        rows = np.flatnonzero(
            self.seen & (np.arange(len(shares)) * GOLDEN % 1 < shares)
        )
        return rows, 1 / shares[rows]

    def _plain_terms(self) -> list[Term]:
        mains = (t for one in self.inputs for t in candidates.main_terms(one))
        return allowed(
            [*self.of_time, *self.calendar, *self.other_drivers, *mains], self.line
        )

    def without_seasons(self, columns: Floats, rows: Bools) -> tuple[Floats, float]:
        """Take the seasons and events out of ``columns`` (k, times), and keep some rows.

        Also return the number of parameters that this took.
        """
        is_season = [not is_level(term) for term in self.of_time]
        if not any(is_season):
            return columns[:, rows], 0
        design = fire(packed(self.of_time), self.read, len(rows))
        penalties = [
            _LINE_PENALTY if its else _first_penalty(term)
            for term, its in zip(self.of_time, is_season, strict=True)
        ]
        ridge, weights = Ridge(self.of_time, penalties, {}), rows.astype(np.float64)
        gram = equations(design, columns[0], weights).gram
        amounts = solve(*ridge.system(gram, design.T @ (columns * weights).T))
        is_used = np.repeat(is_season, ridge.sizes) & (gram.diagonal() > 0)
        seasons = design @ (amounts * is_used[:, None])
        return (columns - seasons.T).compress(rows, axis=1), is_used.sum()

    def choose_scale(self) -> None:
        """Take the scale on which plain rules leave the smallest errors."""
        if len(self.sample.scales) > 1:
            design, ridge = self._setup(self._plain_terms())
            weights, targets = self.sample.weights, self.sample.targets()
            gram = self._equations(design).gram
            moments = design.T @ (targets * weights[:, None])
            fitted = design @ solve(*ridge.system(gram, moments))
            self.sample.choose(targets, fitted)

    def pilot(self, lines_only: bool = False) -> Ridge:
        """Fit seasons, events and each driver alone, and learn which rows to trust."""
        if self.sample.scale.in_logs:
            self.inputs = [
                one.as_power(self.read(one.linear.variable)) for one in self.inputs
            ]
        terms = self._plain_terms()
        if lines_only:
            terms = [
                t for t in terms if not is_effect(t) or t[0].shape != Shape.ORDERED
            ]
            terms += [(one.linear,) for one in self._first_lags(self.inputs[:_LEADING])]
        elif self.prior is not None:
            self.priors |= SeriesPrior(self.prior, self.line, self.sample).about(
                [*terms, *((one.linear,) for one in self._first_lags(self.inputs))]
            )
            terms = list(dict.fromkeys([*terms, *self.priors]))
        design, ridge = self._setup(terms)
        if lines_only:
            ridge.hold([is_effect(term) and len(term) == 1 for term in terms])
        for _ in range(self.sample.passes):
            self._fit(ridge, self._equations(design), 2)
            self.fitted = design @ ridge.effects
            self.sample.reweigh(self.fitted)
        self.pilot_design = design
        return ridge

    def _first_lags(self, inputs: Sequence[Input]) -> list[Input]:
        return [
            i.delayed(1)
            for i in inputs
            if i.linear.variable.kind != VariableKind.CATEGORY
        ]

    def _special_days(self) -> list[Term]:
        with_dates = self.line.encoding.follows_clock
        if not self.line.encoding.days_per_step or not (with_dates or self.events):
            return []
        errors = self.sample.errors(self.fitted)
        found = find_special_days(self.line, errors, self.seen, with_dates)
        for variable, mean in found.items():
            self.fitted = self.fitted + self.sample.step(mean) * self.read(variable)
        if found:
            self.sample.reweigh(self.fitted)
        return [(flag(variable),) for variable in found]

    def _lags(self, one: Input, errors: Floats) -> tuple[list[int], float]:
        """The lags at which a driver's changes show in the errors', and the best t squared."""
        longest = candidates.longest_lag(self.count)
        if one.linear.variable.kind == VariableKind.CATEGORY or not longest:
            return [], 0.0
        changes = (
            np.diff(self.read(one.delayed(0).linear.variable)) / one.linear.nodes[3]
        )
        moves = np.diff(errors) * (self.seen[1:] & self.seen[:-1])
        size = np.sqrt((changes @ changes) * (moves @ moves) / self.count) + 1e-300
        scores = (
            np.abs([moves[k:] @ changes[:-k] for k in range(1, longest + 1)]) / size
        )
        best = np.argsort(-scores, kind="stable")[:_FURTHER_LAGS]
        return sorted(
            {1, *(best[scores[best] > _LAG_EVIDENCE] + 1).tolist()}
        ), scores.max() ** 2

    def _richer_terms(
        self, pilot: Ridge, errors: Floats, proven: set[int]
    ) -> list[Term]:
        lags, strength = {}, {}
        for one in self.inputs:
            lags[one], score = self._lags(one, errors)
            main = candidates.main_terms(one)
            is_its = np.repeat([term in main for term in pilot.terms], pilot.sizes)
            effect = (self.pilot_design @ (pilot.effects * is_its))[self.seen]
            strength[one] = self.count * effect.var() / pilot.variance + score
        leading = [
            one
            for one in sorted(self.inputs, key=strength.__getitem__, reverse=True)
            if one.driver in proven or strength[one] > _LEAST_STRENGTH
        ][:_LEADING]
        terms: list[Term] = []
        for one in leading:
            for lag in lags[one]:
                past = one.delayed(lag)
                terms += [(part,) for part in (past.linear, past.coarse) if part]
        windows = candidates.mean_windows(self.cycles, self.count)
        return terms + candidates.product_terms(
            leading, self.clock, windows, self.count
        )

    def _day_shapes(self, days: list[Term]) -> list[Term]:
        """Let special days have their own hours, and holidays matter more on workdays."""
        if self.line.encoding.days_per_step != 1:
            return []
        terms: list[Term] = []
        hours = [p for p in self.clock.coarse if p.variable.kind == VariableKind.HOUR]
        if self.events and self.clock.fine is not None:
            workday = flag(Variable(VariableKind.WORKDAY_EVENT))
            terms += [(workday,), *((workday, self.clock.fine) for _ in hours)]
        return terms + [(day, part) for (day,) in days for part in hours]

    def learn(self, proven: set[int]) -> RuleModel:
        """Choose the terms, and fit their amounts; see `Verdict` for ``proven``."""
        sample = self.sample
        pilot = self.pilot()
        lead_ups = lead_up_terms(self.line, sample.errors(self.fitted), self.seen)
        days = self._special_days()
        errors = sample.errors(self.fitted) * sample.trust
        carried = np.clip(
            errors[1:] @ errors[:-1] / (errors @ errors + 1e-300), 0, 0.99
        )
        # Rows that count as one: the square of this for a slow effect, and 1 for a fast one.
        overlap = float(np.sqrt((1 + carried) / (1 - carried)))
        terms = [
            *pilot.terms,
            *lead_ups,
            *days,
            *self._richer_terms(pilot, errors, proven),
        ]
        terms += self.clock.details + self._day_shapes(
            self.events + self.calendar + days
        )
        terms = allowed(candidates.affordable(terms, self.count), self.line)

        rows, copies = self._thinned(terms, overlap, _JUDGED_ROWS)
        design, ridge = self._setup(terms, rows)
        sums = equations(design, sample.target[rows], sample.weights[rows] * copies)
        self._fit(ridge, sums, _ROUNDS, overlap)
        kept = ridge.prune(needed_evidence(terms, proven))
        effects = ridge.effects[np.repeat(kept, ridge.sizes)]
        terms = list(compress(terms, kept))

        design, ridge = self._setup(terms)
        sample.reweigh(design @ effects)
        return self._cross_fit(design, ridge, overlap)

    def _cross_fit(self, design: csr_array, ridge: Ridge, overlap: float) -> RuleModel:
        terms = ridge.terms
        span = np.array([self.line.first, self.line.stop])
        folds = fold_of(self.line.ticks, span)
        rows, copies = self._thinned(terms, overlap, _FITTED_ROWS)
        weights = np.zeros(len(folds))
        weights[rows] = self.sample.weights[rows] * copies
        whole, parts = equations_by_fold(design, self.sample.target, weights, folds)
        # The terms that stay take over from those that went.
        ridge.fit(whole._replace(rows=self.sample.count), 1, overlap, settle=False)
        amounts = constrained(ridge.cross_fit(whole, parts), ridge, whole, self.line)
        # The level is left to the residuals. Its drift stays, but is too unsure in counts.
        stays = [
            not is_level(t) or (size_of(t) == 1 and not self.sample.is_counts)
            for t in terms
        ]
        lasting = np.repeat(stays, ridge.sizes)
        of_effect = np.repeat([is_effect(term) for term in terms], ridge.sizes)
        effects = design @ (amounts[:, -1] * of_effect)
        low, high = min(effects.min(), 0), max(effects.max(), 0)
        times = _MOST_FACTOR if self.prior is None else _MOST_POOLED_FACTOR
        margin = max(_EFFECT_MARGIN * (high - low), self.sample.effect_of(times))
        leverage = overlap * ridge.freedom[stays].sum() / self.sample.count
        hidden = _HINDSIGHT * (leverage - _USUAL_LEVERAGE)
        new, theirs = new_events(self.line, self.events, terms, amounts[:, -1])
        return RuleModel(
            self.line.encoding,
            self.sample.scale,
            self.sample.is_counts,
            packed([*compress(terms, stays), *new]),
            np.vstack([amounts[lasting], np.full((len(new), FOLDS + 1), theirs)]),
            np.append(of_effect[lasting], np.ones(len(new), dtype=bool)),
            np.array([low - margin, high + margin]),
            span,
            float(np.clip(hidden, 0, _MOST_HIDDEN)),
            is_constrained=bool(self.line.context.directions),
        )
