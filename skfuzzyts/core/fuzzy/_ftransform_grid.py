"""The F-transform in several dimensions, on the occupied cells of a grid."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from math import prod
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.core.fuzzy._ftransform import FIRST_SIZE, raised_cosine

# A point touches two sets of each partitioned feature, so 2**k cells.
MAX_DIMENSIONS = 16
MAX_CELLS = 20_000_000  # Some hundreds of megabytes.
MAX_REFINED_SETS = 256
# Numbers in the largest temporary array.
_WORKING_SIZE = 1_000_000
# The automatic search: its sample, the features that it may partition, and their sizes.
_SEARCH_ROWS = 10_000
_SEARCH_DIMENSIONS = 6
_SEARCH_SIZES = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256)
_SEARCH_GAIN = 0.995  # A finer partition must cut the error to this share.
# Where a smaller share of the distinct points occur once, repeats are the data's nature.
_SINGLE_SHARE = 0.1


class Samples(NamedTuple):
    """Features scaled to [0, 1], targets (rows, outputs), and positive weights."""

    unit: Floats
    y: Floats
    weights: Floats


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
        lower, upper, share = raised_cosine(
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


class GridComponents(NamedTuple):
    """Components (cells, outputs); cells are numbered row-major."""

    sets: Ints
    cells: Ints
    components: Floats

    @classmethod
    def direct(cls, samples: Samples, sets: Ints) -> GridComponents:
        """Return the direct transform."""
        unit, y, weights = samples
        # The last row adds up the memberships themselves.
        terms = np.vstack([y.T, np.ones(len(y))]) * (weights / weights.max())
        occupied, sums = np.empty(0, dtype=np.int64), np.empty((len(terms), 0))
        for rows in _pieces(len(y), sets):
            cells, degrees = _corners(unit[rows], sets)
            held = degrees > 0
            occupied, slots = np.unique(
                np.append(occupied, cells[held]), return_inverse=True
            )
            sums = np.array(
                [
                    np.bincount(
                        slots, np.append(old, (degrees * new[rows, None])[held])
                    )
                    for old, new in zip(sums, terms, strict=True)
                ]
            )
        return cls(sets, occupied, (sums[:-1] / sums[-1]).T)

    def inverse(self, unit: Floats) -> Floats:
        """Average the occupied cells that a point touches, or else take the nearest."""
        sums = np.empty((len(unit), self.components.shape[1]))
        totals = np.empty(len(unit))
        for rows in _pieces(len(unit), self.sets):
            cells, weights = _corners(unit[rows], self.sets)
            slots = np.minimum(np.searchsorted(self.cells, cells), len(self.cells) - 1)
            weights *= self.cells[slots] == cells
            totals[rows] = weights.sum(1)
            for output, components in enumerate(self.components.T):
                sums[rows, output] = (weights * components[slots]).sum(1)
        stray = totals == 0
        if stray.any():
            sums[stray], totals[stray] = self.components[self._nearest(unit[stray])], 1
        return sums / totals[:, None]

    def _nearest(self, unit: Floats) -> Ints:
        used = self.sets > 1
        nodes = np.column_stack(np.unravel_index(self.cells, self.sets[used]))
        tree = KDTree(nodes, balanced_tree=False)
        return tree.query(np.clip(unit[:, used], 0, 1) * (self.sets[used] - 1))[1]


def refined_sets(samples: Samples, threshold: float, most: Ints) -> Ints:
    """Run the paper's search: add a set to every feature until MADMEAN is small enough."""
    unit, y, weights = samples
    sets = np.minimum(most, FIRST_SIZE)
    allowed = threshold / 100 * (weights @ np.abs(y))
    while np.any(
        weights @ np.abs(GridComponents.direct(samples, sets).inverse(unit) - y)
        > allowed
    ):
        finer = np.minimum(sets + 1, most)
        if (
            np.array_equal(finer, sets)
            or refusal(len(y), finer)
            or not _is_dense(unit, finer, finer > sets)
        ):
            break
        sets = finer
    return sets


def _is_dense(unit: Floats, sets: Ints, checked: np.ndarray) -> bool:
    """Whether every set of the checked features holds data."""
    for k in np.flatnonzero(checked):
        cells, degrees = _corners(unit[:, k : k + 1], sets[k : k + 1])
        if not np.bincount(cells.ravel(), degrees.ravel(), sets[k]).all():
            return False
    return True


def validated_sets(samples: Samples) -> Ints:
    """Refine one feature at a time, for as long as the leave-one-out error falls."""
    count = len(samples.y)
    rows = np.linspace(0, count - 1, min(count, _SEARCH_ROWS)).astype(np.int64)
    unit, y, weights = (part[rows] for part in samples)
    y -= y[0]
    # Each output counts by its own spread, whatever its units.
    y /= np.where(y.any(axis=0), np.abs(y).max(axis=0), 1)
    y -= np.average(y, axis=0, weights=weights)
    spread = np.sqrt(np.average(y**2, axis=0, weights=weights))
    samples = Samples(unit, y / np.where(spread > 0, spread, 1), weights)
    error = partial(_leave_one_out, samples, _left_out(samples))
    sizes, varied = np.array(_SEARCH_SIZES), np.flatnonzero(np.ptp(unit, axis=0))
    levels = np.zeros(unit.shape[1], dtype=np.int64)
    best = error(sizes[levels])
    while True:
        trials = [*_refinements(levels, varied, (1, 2))]
        errors = [error(sizes[trial]) for trial in trials]
        if not levels.any() and min(errors, default=0) >= _SEARCH_GAIN * best:
            # Coarse sets cannot see a fast oscillation, nor one feature an interaction.
            trials = [*_refinements(levels, varied, (5, 8))]
            if len(varied) <= _SEARCH_DIMENSIONS:
                trials.append(2 * np.isin(np.arange(len(levels)), varied))
            errors = [error(sizes[trial]) for trial in trials]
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


def _left_out(samples: Samples) -> Floats:
    """The weight that goes with each row when it is left out.

    Weights that are plain counts act as repeated rows. A copy that stays in would vouch
    for any partition, however fine, so a point's copies leave together. They do not if
    its targets differ, or if nearly all points repeat: those are separate observations.
    """
    unit, y, weights = samples
    if weights.min() != 1 or np.any(weights % 1):
        return weights
    _, firsts, points = np.unique(unit, axis=0, return_index=True, return_inverse=True)
    points = points.ravel()
    totals = np.bincount(points, weights)
    if np.mean(totals == 1) < _SINGLE_SHARE:
        return np.ones(len(y))
    differs = np.bincount(points, np.any(y != y[firsts[points]], axis=1)) > 0
    return np.where(differs, 1, totals)[points]


def _leave_one_out(samples: Samples, left_out: Floats, sets: Ints) -> float:
    """Return the RMSE of centred targets; a point alone in its cells is predicted as 0."""
    unit, y, weights = samples
    slots, degrees = _corners(unit, sets)
    if prod(sets.tolist()) > _WORKING_SIZE:
        slots = np.unique(slots, return_inverse=True)[1].reshape(degrees.shape)
    every, own = degrees * weights[:, None], degrees * left_out[:, None]
    totals = np.bincount(slots.ravel(), every.ravel())[slots] - own
    shared = totals > 1e-9 * left_out[:, None]  # Or else it is rounding.
    degrees *= shared
    reach = degrees.sum(axis=1, keepdims=True)
    degrees /= np.where(degrees > 0, totals * reach, 1)
    squares = 0.0
    for target in y.T[:, :, None]:
        sums = (
            np.bincount(slots.ravel(), (every * target).ravel())[slots] - own * target
        )
        squares += weights @ ((degrees * sums).sum(axis=1) - target[:, 0]) ** 2
    return float(np.sqrt(squares / weights.sum()))
