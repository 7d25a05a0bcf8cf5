"""Learn one rule base from the fitted series of one or more panels."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from skfuzzyts._parallel import run_tasks, shares_memory
from skfuzzyts.core._batch import Bools, Ints
from skfuzzyts.core._chunks import Chunk, Pipelines
from skfuzzyts.core._method import Fit
from skfuzzyts.core._pipeline import Pipeline
from skfuzzyts.methods.global_rules._rule_forecast import RuleBase
from skfuzzyts.methods.global_rules._rule_learning import (
    MIN_SERIES,
    MIN_WINDOWS,
    finish,
    validate,
)
from skfuzzyts.methods.global_rules._training_windows import (
    Examples,
    HeldOut,
    lessons_of,
    window_counts,
)
from skfuzzyts.series._panel import Panel

# Series are sampled too, so that their held-out cases take no more room than the windows.
_WINDOWS_PER_SERIES = 5
# A long series takes long to validate on, and gives no more windows. Beyond this mean
# length fewer are sampled in proportion, but at least this many.
_USUAL_LENGTH, _FEWEST_SAMPLED = 300, 20
# Validation tries several rule bases, so it makes do with this share of the windows.
_VALIDATION_SHARE = 0.5

_Table = TypeVar("_Table", Examples, HeldOut)


class FittedPanel(NamedTuple):
    """A panel with the local fits of its series."""

    panel: Panel
    pipelines: Pipelines
    chunks: Sequence[Chunk]


class Pooling(NamedTuple):
    """The settings of one round of learning."""

    horizon: int
    n_rules: int | None
    max_windows: int
    n_jobs: int | None
    progress: bool


class _Piece(NamedTuple):
    """The sampled series of one chunk."""

    pipeline: Pipeline
    fit: Fit
    members: Ints  # Their places in the chunk.
    numbers: Ints  # And in the sample, whose order depends on the keys alone.


def _sample(
    panels: Sequence[FittedPanel], most: float, rng: np.random.Generator
) -> tuple[list[_Piece], Ints]:
    """Choose series; also return their lengths, 0 for those that were not fitted."""
    every = np.concatenate([panel.batch.lengths for panel, *_ in panels])
    share = max(_USUAL_LENGTH / every.mean(), _FEWEST_SAMPLED / len(every))
    share = min(1, share, most / len(every))
    pieces, lengths = [], np.empty(0, dtype=np.int64)
    for panel, pipelines, chunks in panels:
        rows = panel.labels.sorted_rows()
        rows = rows[
            np.sort(rng.permutation(len(rows))[: int(np.ceil(share * len(rows)))])
        ]
        numbers = np.full(len(panel.batch), -1)
        numbers[rows] = len(lengths) + np.arange(len(rows))
        lengths = np.pad(lengths, (0, len(rows)))
        for kind, its_rows, fit in chunks:
            members = np.flatnonzero(numbers[its_rows] >= 0)
            if len(members) and not kind.is_short:
                its_numbers = numbers[its_rows[members]]
                lengths[its_numbers] = fit.train.lengths[members]
                pieces.append(_Piece(pipelines(kind), fit, members, its_numbers))
    return pieces, lengths


def _drawn(counts: Ints, wanted: float, rng: np.random.Generator) -> Bools:
    """Mark some of each series' ``counts`` latest windows, (series, age)."""
    chosen = np.arange(counts.max()) < counts[:, None]
    places = np.flatnonzero(chosen)
    chosen.ravel()[places[rng.permutation(len(places))[int(wanted) :]]] = False
    return chosen


def learn_rules(
    panels: Sequence[FittedPanel], settings: Pooling, rng: np.random.Generator
) -> RuleBase | None:
    """Return the rule base, or None if there is too little to learn from."""
    pieces, lengths = _sample(panels, settings.max_windows / _WINDOWS_PER_SERIES, rng)
    if np.count_nonzero(lengths) < MIN_SERIES:
        return None
    counts = window_counts(lengths, settings.horizon)
    for_validation = _drawn(counts, _VALIDATION_SHARE * settings.max_windows, rng)
    for_rules = _drawn(counts, settings.max_windows, rng)

    def tasks() -> Iterator[tuple[Any, ...]]:
        for pipeline, fit, members, numbers in pieces:
            part = fit.take(members)
            if not shares_memory(settings.n_jobs):
                part = replace(part, train=part.train.alone())
            windows = for_rules[numbers], for_validation[numbers]
            yield pipeline, part, settings.horizon, numbers, *windows

    label = "Learning rules" if settings.progress else None
    lessons = run_tasks(lessons_of, tasks(), len(pieces), settings.n_jobs, label)
    splits = [split for _, split in lessons if split is not None]
    if not splits:
        return None
    whole = _joined([examples for examples, _ in lessons])
    early = _joined([examples for examples, _ in splits])
    held_out = _joined([cases for _, cases in splits])
    del lessons, splits
    if len(held_out.last) < MIN_SERIES or len(early.features) < MIN_WINDOWS:
        return None
    if settings.n_rules is not None and settings.n_rules > len(early.features):
        raise ValueError(
            f"n_rules={settings.n_rules} is more than the {len(early.features)} windows "
            'that there are to learn from. Use fewer rules, or "auto".'
        )
    validated = validate(early, held_out, settings.n_rules, rng)
    del early, held_out
    return finish(validated, whole)


def _joined(parts: Sequence[_Table]) -> _Table:
    """Put the chunks' rows together, in the order of the sample."""
    order = np.argsort(np.concatenate([part.series for part in parts]), kind="stable")
    return type(parts[0])._make(
        np.concatenate(field)[order] for field in zip(*parts, strict=True)
    )
