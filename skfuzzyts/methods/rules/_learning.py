"""Learn one series' rules: a pilot fit, a fuller one, and the last one fold by fold."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain, compress

import numpy as np
from scipy.sparse import csr_array

from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.methods.rules._model import RuleModel
from skfuzzyts.methods.rules._priors import Prior, SeriesPrior
from skfuzzyts.methods.rules.design import _driver_terms as candidates
from skfuzzyts.methods.rules.design._driver_terms import Input
from skfuzzyts.methods.rules.design._special_days import find_special_days
from skfuzzyts.methods.rules.design._terms import (
    Shape,
    Term,
    fire,
    flag,
    packed,
    size_of,
    term_starts,
)
from skfuzzyts.methods.rules.design._time_terms import clock_terms, level_terms
from skfuzzyts.methods.rules.design._variables import (
    DRIVER_KINDS,
    EVENT_KINDS,
    Timeline,
    Variable,
    VariableKind,
)
from skfuzzyts.methods.rules.regression._evidence import (
    by_chance,
    drivers_in,
    foresight,
    needed_evidence,
    proven_drivers,
)
from skfuzzyts.methods.rules.regression._ridge import (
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
# Drivers that get lags and products; the others keep their line and curve.
_LEADING = 8
# The t statistic at which a further lag of a driver is tried, and how many are.
_LAG_EVIDENCE, _FURTHER_LAGS = 3.0, 3
# Rounds of tuning the penalties: they cost little where rules are few.
_ROUNDS, _ROUNDS_IF_LARGE, _LARGE = 4, 3, 250
# Terms are judged, and then fitted, on at least this many rows, and on all at which a
# flag is on that is rarer than this.
_JUDGED_ROWS, _FITTED_ROWS, _RARE = 4000, 9000, 0.03
# The log Bayes factor that a lag or product needs in rare counts, or with fewer rows than
# this: there the errors are too few, or too far from normal, to trust a narrow win.
_DOUBT, _TELLING_ROWS = 2.0, 300
# Starting penalties: a line is nearly free; a curve or a product is doubted.
_LINE_PENALTY, _CURVE_PENALTY, _PRODUCT_PENALTY = 0.02, 15.0, 10.0
# A joint effect may pass those seen in training by this share of their range.
_EFFECT_MARGIN = 0.5
# Held-out errors still flatter the rules, which were chosen on the whole history and are
# fitted to values on both sides. The share of variance that this hides is so many times
# the leverage (parameters per separate value) beyond what all intervals allow for.
_HINDSIGHT, _USUAL_LEVERAGE, _MOST_HIDDEN = 6.0, 0.025, 0.6


def is_effect(term: Term) -> bool:
    """Whether a term is taken out of the series; seasons and the level are not."""
    return term[0].variable.kind in (*DRIVER_KINDS, *EVENT_KINDS, VariableKind.DATE)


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
            if self._read(variable)[self.seen].any():
                self.events.append((flag(variable),))
        self.inputs, others = candidates.driver_terms(line, self.seen)
        self.common = [
            *level_terms(line),
            *self.clock.terms,
            *self.events,
            *others,
        ]
        if not sample.is_counts:
            for part in (*(one.linear for one in self.inputs), *chain(*self.events)):
                sample.trust_shared_cause(self._read(part.variable) != part.nodes[1])

    def _read(self, variable: Variable) -> Floats:
        if variable not in self._values:
            self._values[variable] = np.asarray(self.line.values(variable), np.float64)
        return self._values[variable]

    def _setup(
        self, terms: Sequence[Term], rows: Ints | slice = _ALL
    ) -> tuple[csr_array, Ridge]:
        penalties = [self.penalties.get(t) or _first_penalty(t) for t in terms]
        design = fire(
            packed(terms), lambda v: self._read(v)[rows], len(self.seen[rows])
        )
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
        shares = np.full(len(self.seen), min(max(1 / overlap, least / self.count), 1))
        for part in {term[0] for term in terms if term[0].shape == Shape.LINEAR}:
            is_on = self._read(part.variable) != part.nodes[1]
            shares[is_on & (is_on.mean() < _RARE)] = 1
        rows = np.flatnonzero(
            self.seen & (np.arange(len(shares)) * GOLDEN % 1 < shares)
        )
        return rows, 1 / shares[rows]

    def _plain_terms(self) -> list[Term]:
        return [
            *self.common,
            *(t for i in self.inputs for t in candidates.main_terms(i)),
        ]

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
                one.as_power(self._read(one.linear.variable)) for one in self.inputs
            ]
        terms = self._plain_terms()
        if lines_only:
            terms = [
                t for t in terms if not is_effect(t) or t[0].shape != Shape.ORDERED
            ]
            terms += [(one.linear,) for one in self._first_lags(self.inputs[:_LEADING])]
        elif self.prior is not None:
            self.priors = SeriesPrior(self.prior, self.line, self.sample).about(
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
            self.fitted = self.fitted + self.sample.step(mean) * self._read(variable)
        if found:
            self.sample.reweigh(self.fitted)
        return [(flag(variable),) for variable in found]

    def _lags(self, one: Input, errors: Floats) -> tuple[list[int], float]:
        """The lags at which a driver's changes show in the errors', and the best t squared."""
        longest = candidates.longest_lag(self.count)
        if one.linear.variable.kind == VariableKind.CATEGORY or not longest:
            return [], 0.0
        changes = np.diff(self._read(one.linear.variable)) / one.linear.nodes[3]
        moves = np.diff(errors) * (self.seen[1:] & self.seen[:-1])
        size = np.sqrt((changes @ changes) * (moves @ moves) / self.count) + 1e-300
        scores = (
            np.abs([moves[k:] @ changes[:-k] for k in range(1, longest + 1)]) / size
        )
        best = np.argsort(-scores, kind="stable")[:_FURTHER_LAGS]
        return sorted(
            {1, *(best[scores[best] > _LAG_EVIDENCE] + 1).tolist()}
        ), scores.max() ** 2

    def _richer_terms(self, pilot: Ridge, errors: Floats) -> list[Term]:
        lags, strength = {}, {}
        for one in self.inputs:
            lags[one], score = self._lags(one, errors)
            main = candidates.main_terms(one)
            is_its = np.repeat([term in main for term in pilot.terms], pilot.sizes)
            effect = (self.pilot_design @ (pilot.effects * is_its))[self.seen]
            strength[one] = effect.var() + score / self.count * pilot.variance
        leading = sorted(self.inputs, key=strength.__getitem__, reverse=True)[:_LEADING]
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

    def _without_chance(
        self, terms: list[Term], design: csr_array, effects: Floats
    ) -> list[Term]:
        """Leave out the slow drivers that only happen to wander with the series."""
        used, is_slow = (
            set().union(*map(drivers_in, terms)),
            self.line.encoding.carried > 0,
        )
        if not is_slow[list(used)].any():
            return terms
        sizes = np.diff(term_starts(terms))
        lasting = effects * np.repeat([not is_level(term) for term in terms], sizes)
        rest = (self.sample.target - design @ lasting)[self.seen]

        def gain(drivers: set[int]) -> float:
            is_theirs = [not drivers.isdisjoint(drivers_in(term)) for term in terms]
            effect = (design @ (effects * np.repeat(is_theirs, sizes)))[self.seen]
            return foresight(effect, rest + effect)

        gains = {driver: gain({driver}) for driver in used}
        joint = gain(used) if len(used) > 1 else 0.0
        pooled = set().union(*map(drivers_in, self.priors))
        dropped = by_chance(gains, joint, is_slow) - pooled
        return [term for term in terms if not drivers_in(term) & dropped]

    def learn(self) -> RuleModel:
        """Choose the terms, and fit their amounts."""
        sample = self.sample
        self.choose_scale()
        pilot = self.pilot()
        days = self._special_days()
        errors = sample.errors(self.fitted) * sample.trust
        carried = np.clip(
            errors[1:] @ errors[:-1] / (errors @ errors + 1e-300), 0, 0.99
        )
        # Rows that count as one: the square of this for a slow effect, and 1 for a fast one.
        overlap = float(np.sqrt((1 + carried) / (1 - carried)))
        terms = [*pilot.terms, *days, *self._richer_terms(pilot, errors)]
        terms += self.clock.details + self._day_shapes(self.events + days)
        terms = candidates.affordable(terms, self.count)

        rows, copies = self._thinned(terms, overlap, _JUDGED_ROWS)
        design, ridge = self._setup(terms, rows)
        sums = equations(design, sample.target[rows], sample.weights[rows] * copies)
        rounds = _ROUNDS_IF_LARGE if design.shape[1] > _LARGE else _ROUNDS
        self._fit(ridge, sums, rounds, overlap)
        drivers = len(self.line.context.drivers)
        pilot.variance *= overlap
        proven = proven_drivers(pilot, drivers) if self.inputs else set()
        doubt = _DOUBT * (sample.count < _TELLING_ROWS or sample.is_counts)
        kept = ridge.prune(needed_evidence(terms, drivers, proven, doubt))
        effects = ridge.effects[np.repeat(kept, ridge.sizes)]
        terms = list(compress(terms, kept))

        design, ridge = self._setup(terms)
        sample.reweigh(design @ effects)
        if (sound := self._without_chance(terms, design, effects)) != terms:
            terms = sound
            design, ridge = self._setup(terms)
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
        amounts = ridge.cross_fit(whole, parts)
        # The level is left to the residuals. Its drift stays, but is too unsure in counts.
        stays = [
            not is_level(t) or (size_of(t) == 1 and not self.sample.is_counts)
            for t in terms
        ]
        lasting = np.repeat(stays, ridge.sizes)
        of_effect = np.repeat([is_effect(term) for term in terms], ridge.sizes)
        effects = design @ (amounts[:, -1] * of_effect)
        low, high = min(effects.min(), 0), max(effects.max(), 0)
        margin = _EFFECT_MARGIN * (high - low) if self.prior is None else np.inf
        leverage = overlap * ridge.freedom[stays].sum() / self.sample.count
        hidden = _HINDSIGHT * (leverage - _USUAL_LEVERAGE)
        return RuleModel(
            self.line.encoding,
            self.sample.scale,
            self.sample.is_counts,
            packed(list(compress(terms, stays))),
            amounts[lasting],
            of_effect[lasting],
            np.array([low - margin, high + margin]),
            span,
            float(np.clip(hidden, 0, _MOST_HIDDEN)),
        )
