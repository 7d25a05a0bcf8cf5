"""Learn one rule base from the series of one or more panels."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from skfuzzyts._parallel import run_tasks
from skfuzzyts.core._batch import Batch
from skfuzzyts.core._chunks import cut
from skfuzzyts.core._method import MIN_OBSERVATIONS
from skfuzzyts.core._pipeline import Pipeline
from skfuzzyts.core.cleaning._gaps import survey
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
    split_examples,
    whole_examples,
    window_counts,
)
from skfuzzyts.series._panel import Panel, group
from skfuzzyts.series.calendars._grid import Grid

# Series are sampled too, so that their held-out cases take no more room than the windows.
_WINDOWS_PER_SERIES = 5
# Validation tries several rule bases, so it makes do with this share of the windows.
_VALIDATION_SHARE = 0.5


class Pooling(NamedTuple):
    """The settings of one round of learning."""

    local: Callable[[Grid], Pipeline]
    horizon: int
    n_rules: int | None
    max_windows: int
    n_jobs: int | None
    progress: bool


def _pieces(
    panels: Sequence[Panel], settings: Pooling, rng: np.random.Generator
) -> list[tuple[Pipeline, Batch]]:
    """Sample series, in an order and in chunks that depend on their keys alone."""
    total = sum(len(panel.batch) for panel in panels)
    share = min(1, settings.max_windows / _WINDOWS_PER_SERIES / total)
    pieces = []
    for panel in panels:
        rows = panel.labels.sorted_rows()
        rows = rows[
            np.sort(rng.permutation(len(rows))[: int(np.ceil(share * len(rows)))])
        ]
        rows = rows[survey(panel.batch.take(rows)).counts >= MIN_OBSERVATIONS]
        grid_ids = panel.grid_ids[rows % panel.labels.n_instances]
        by_grid = group(grid_ids, len(panel.grids))
        for places in sorted(filter(len, by_grid), key=min):
            pipeline = settings.local(panel.grids[grid_ids[places[0]]])
            members = rows[places]
            pieces += [
                (pipeline, panel.batch.take(part))
                for part in cut(panel.batch, members, pipeline.chunk_size, 1)
            ]
    return pieces


def learn_rules(
    panels: Sequence[Panel], settings: Pooling, rng: np.random.Generator
) -> RuleBase | None:
    """Return the rule base, or None if there is too little to learn from."""
    pieces = _pieces(panels, settings, rng)
    if sum(len(batch) for _, batch in pieces) < MIN_SERIES:
        return None
    available = sum(
        window_counts(batch.lengths, settings.horizon).sum() for _, batch in pieces
    )

    def draw(function: Callable[..., Any], wanted: float, label: str) -> list[Any]:
        seeds, share = rng.integers(2**32, size=len(pieces)), min(1, wanted / available)
        tasks = (
            (pipeline, batch.packed(), settings.horizon, share, seed)
            for (pipeline, batch), seed in zip(pieces, seeds, strict=True)
        )
        results = run_tasks(
            function,
            tasks,
            len(pieces),
            settings.n_jobs,
            label if settings.progress else None,
        )
        return [result for result in results if result is not None]

    splits = draw(
        split_examples, _VALIDATION_SHARE * settings.max_windows, "Validating"
    )
    if not splits:
        return None
    early = Examples(*_joined([examples for examples, _ in splits]))
    held_out = HeldOut(*_joined([cases for _, cases in splits]))
    if len(held_out.last) < MIN_SERIES or len(early.features) < MIN_WINDOWS:
        return None
    if settings.n_rules is not None and settings.n_rules > len(early.features):
        raise ValueError(
            f"n_rules={settings.n_rules} is more than the {len(early.features)} windows "
            'that there are to learn from. Use fewer rules, or "auto".'
        )
    validated = validate(early, held_out, settings.n_rules, rng)
    del splits, early, held_out
    return finish(
        validated,
        Examples(
            *_joined(draw(whole_examples, settings.max_windows, "Learning rules"))
        ),
    )


def _joined(parts: Sequence[Sequence[np.ndarray]]) -> list[np.ndarray]:
    return [np.concatenate(field) for field in zip(*parts, strict=True)]
