"""The F-transform in several dimensions, on the occupied cells of a grid."""

from __future__ import annotations

from collections.abc import Iterator
from math import prod
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.core.fuzzy._ftransform import FIRST_SIZE, memberships

# A point touches two sets of each partitioned feature, so 2**k cells.
MAX_DIMENSIONS = 16
MAX_CELLS = 20_000_000
MAX_REFINED_SETS = 256
_WORKING_SIZE = 1_000_000
_SEARCH_ROWS = 10_000
_SEARCH_DIMENSIONS = 6
_SEARCH_SIZES = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256)
_SEARCH_GAIN = 0.995  # A finer partition must cut the error to this share.


def refusal(n_rows: int, sets: Ints) -> str | None:
    """Say why a partition is too large, if it is."""
    dimensions, grid = int(np.sum(sets > 1)), prod(sets.tolist())
    if dimensions > MAX_DIMENSIONS:
        return f"{dimensions} features have more than one set, and the limit is {MAX_DIMENSIONS}"
    if grid >= 2**63:
        return f"the grid has {grid:.1e} cells, and the limit is 2**63"
    if min(grid, n_rows << dimensions) > MAX_CELLS:
        return f"the samples could occupy more cells than the limit of {MAX_CELLS:,}"
    return None


def _corners(unit: Floats, sets: Ints) -> tuple[Ints, Floats]:
    """Return the cells that each point touches, and its memberships in them."""
    cells, weights = np.zeros((len(unit), 1), dtype=np.int64), np.ones((len(unit), 1))
    for k in np.flatnonzero(sets > 1):
        lower, upper, share = memberships(
            unit[:, k : k + 1], np.ones(1), sets[k : k + 1]
        )
        cells = np.hstack([cells * sets[k] + lower, cells * sets[k] + upper])
        weights = np.hstack([weights * (1 - share), weights * share])
    # Scaling leaves a point on a node a trace of membership in the next set.
    weights[weights < 1e-24] = 0
    return cells, weights


def _pieces(n_rows: int, sets: Ints) -> Iterator[slice]:
    size = max(_WORKING_SIZE >> int(np.sum(sets > 1)), 1)
    return (slice(start, start + size) for start in range(0, n_rows, size))


class Cells(NamedTuple):
    """Components by cell; cells are numbered row-major, and features run from 0 to 1."""

    sets: Ints
    cells: Ints
    components: Floats

    @classmethod
    def direct(cls, unit: Floats, y: Floats, sets: Ints) -> Cells:
        """Return the direct transform."""
        occupied = np.empty(0, dtype=np.int64)
        sums: np.ndarray = np.empty(0)
        totals: np.ndarray = np.empty(0)
        for rows in _pieces(len(y), sets):
            cells, weights = _corners(unit[rows], sets)
            held = weights > 0
            occupied, slots = np.unique(
                np.append(occupied, cells[held]), return_inverse=True
            )
            sums = np.bincount(slots, np.append(sums, (weights * y[rows, None])[held]))
            totals = np.bincount(slots, np.append(totals, weights[held]))
        return cls(sets, occupied, sums / totals)

    def inverse(self, unit: Floats) -> Floats:
        """Average the occupied cells that a point touches, or else take the nearest."""
        sums, totals = np.empty((2, len(unit)))
        for rows in _pieces(len(unit), self.sets):
            cells, weights = _corners(unit[rows], self.sets)
            slots = np.minimum(np.searchsorted(self.cells, cells), len(self.cells) - 1)
            weights *= self.cells[slots] == cells
            sums[rows], totals[rows] = (
                (weights * self.components[slots]).sum(1),
                weights.sum(1),
            )
        stray = totals == 0
        if stray.any():
            sums[stray], totals[stray] = self.components[self._nearest(unit[stray])], 1
        return sums / totals

    def _nearest(self, unit: Floats) -> Ints:
        used = self.sets > 1
        nodes = np.column_stack(np.unravel_index(self.cells, self.sets[used]))
        tree = KDTree(nodes, balanced_tree=False)
        return tree.query(np.clip(unit[:, used], 0, 1) * (self.sets[used] - 1))[1]


def refined_sets(unit: Floats, y: Floats, threshold: float, most: Ints) -> Ints:
    """Run the paper's search: add a set to every feature until MADMEAN is small enough."""
    sets = np.minimum(most, FIRST_SIZE)
    allowed = threshold / 100 * np.abs(y).sum()
    while np.abs(Cells.direct(unit, y, sets).inverse(unit) - y).sum() > allowed:
        finer = np.minimum(sets + 1, most)
        if (
            np.array_equal(finer, sets)
            or refusal(len(y), finer)
            or not _is_dense(unit, y, finer, finer > sets)
        ):
            break
        sets = finer
    return sets


def _is_dense(unit: Floats, y: Floats, sets: Ints, checked: np.ndarray) -> bool:
    """Whether every set of the checked features holds data."""
    return all(
        len(Cells.direct(unit[:, k : k + 1], y, sets[k : k + 1]).cells) == sets[k]
        for k in np.flatnonzero(checked)
    )


def validated_sets(unit: Floats, y: Floats) -> Ints:
    """Refine one feature at a time, for as long as the leave-one-out error falls."""
    rows = np.linspace(0, len(y) - 1, min(len(y), _SEARCH_ROWS)).astype(np.int64)
    unit, y = unit[rows], y[rows] - y[0]
    y /= np.abs(y).max() or 1
    sizes, varied = np.array(_SEARCH_SIZES), np.flatnonzero(np.ptp(unit, axis=0))
    levels = np.zeros(unit.shape[1], dtype=np.int64)
    best = _leave_one_out(unit, y, sizes[levels])
    while True:
        trials = [*_refinements(levels, varied, (1, 2))]
        errors = [_leave_one_out(unit, y, sizes[trial]) for trial in trials]
        if not levels.any() and min(errors, default=0) >= _SEARCH_GAIN * best:
            # Coarse sets cannot see a fast oscillation, nor one feature an interaction.
            trials = [*_refinements(levels, varied, (5, 8))]
            if len(varied) <= _SEARCH_DIMENSIONS:
                trials.append(2 * np.isin(np.arange(len(levels)), varied))
            errors = [_leave_one_out(unit, y, sizes[trial]) for trial in trials]
        if min(errors, default=np.inf) >= _SEARCH_GAIN * best - 1e-12:
            return sizes[levels]
        best, levels = min(errors), trials[np.argmin(np.round(errors, 12))]


def _refinements(
    levels: Ints, features: Ints, rises: tuple[int, ...]
) -> Iterator[Ints]:
    for k in features:
        for rise in rises:
            trial = levels.copy()
            trial[k] += rise
            if (
                trial[k] < len(_SEARCH_SIZES)
                and np.count_nonzero(trial) <= _SEARCH_DIMENSIONS
            ):
                yield trial


def _leave_one_out(unit: Floats, y: Floats, sets: Ints) -> float:
    """Return the RMSE; a point that is alone in its cells is predicted by the mean."""
    slots, weights = _corners(unit, sets)
    if prod(sets.tolist()) > _WORKING_SIZE:
        slots = np.unique(slots, return_inverse=True)[1].reshape(weights.shape)
    own = weights * y[:, None]
    sums = np.bincount(slots.ravel(), own.ravel())[slots] - own
    totals = np.bincount(slots.ravel(), weights.ravel())[slots] - weights
    shared = totals > 1e-9
    weights *= shared
    reach = weights.sum(axis=1)
    fitted = (weights * sums / np.where(shared, totals, 1)).sum(axis=1)
    fitted = np.divide(fitted, reach, out=np.full(len(y), y.mean()), where=reach > 0)
    return float(np.sqrt(np.mean((fitted - y) ** 2)))
