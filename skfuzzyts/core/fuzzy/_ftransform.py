"""The F-transform in one dimension, over many groups of points at once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.core.fuzzy import _ftransform_kernel

FIRST_SIZE = 3  # Where the paper starts to refine a partition.
_FOLDS = 10  # As in the paper.
_GROWTH = 1.2  # From one size that is cross-validated to the next.
_PLATEAU = 1.02  # An error within this factor of the lowest lies on the plateau.


class Memberships(NamedTuple):
    """A point belongs to set ``upper`` by ``share`` and to ``lower`` by the rest."""

    lower: Ints
    upper: Ints
    share: Floats

    def total(self, values: Floats | float, size: int) -> Floats:
        """Sum values into ``size`` sets, weighted by membership."""
        sums = np.bincount(self.lower, (1 - self.share) * values, size)
        return sums + np.bincount(self.upper, self.share * values, size)  # type: ignore[return-value]

    def inverse(self, components: Floats) -> Floats:
        """Return the inverse transform at the points."""
        below = components[self.lower]
        return below + self.share * (components[self.upper] - below)


def raised_cosine(
    x: Floats | Ints, span: Floats | Ints, sets: Ints, offset: Ints | int = 0
) -> Memberships:
    """Place points on uniform raised-cosine partitions of ``[0, span]``.

    Arguments broadcast. A point outside belongs wholly to the nearest end set, and
    ``offset`` is added to the sets' numbers.
    """
    position = np.clip(x, 0, span) * (sets - 1.0) / np.where(span > 0, span, 1)
    lower = np.minimum(position.astype(np.int64), sets - 1)
    share = np.sin(0.5 * np.pi * (position - lower)) ** 2
    return Memberships(offset + lower, offset + np.minimum(lower + 1, sets - 1), share)


def bridged_ratio(sums: Floats, weights: Floats) -> Floats:
    """Return components, interpolating between neighbours where a set is empty."""
    held = np.flatnonzero(weights > 0)
    return np.interp(np.arange(len(sums)), held, sums[held] / weights[held])


class Groups(NamedTuple):
    """Observed points: ``x`` counts whole steps from 0 to ``span[group]``."""

    group: Ints
    x: Ints
    y: Floats
    span: Ints

    def place(self, sets: Ints, group: Ints, x: Ints) -> Memberships:
        """Place points on their groups' partitions, whose sets lie back to back."""
        offsets = np.cumsum(sets) - sets
        return raised_cosine(x, self.span[group], sets[group], offsets[group])

    def components(self, sets: Ints) -> Floats:
        """Return the direct transform of every group, back to back."""
        placed, size = self.place(sets, self.group, self.x), int(sets.sum())
        return bridged_ratio(placed.total(self.y, size), placed.total(1.0, size))

    def refine(self, allowed: Floats, most: int) -> Ints:
        """Add sets to each group until its absolute errors sum to ``allowed`` or less.

        A group stops at ``most`` sets, or at one set a step, where the fit is exact.
        """
        order = np.argsort(self.group, kind="stable")
        counts = np.bincount(self.group, minlength=len(self.span))
        limits = np.where(counts > 0, np.minimum(self.span + 1, most), 0)
        sets = np.minimum(limits, FIRST_SIZE)
        _ftransform_kernel.refine(
            self.x[order],
            self.y[order],
            np.cumsum(counts),
            self.span,
            allowed,
            limits,
            sets,
        )
        return sets

    def plateau_error(self, most: int) -> float:
        """Return the training error at the size where the 10-fold RMSE levels off.

        The error is the mean absolute one. Sizes grow by about a fifth at a time.
        """
        # A fixed deal, so that the same series always gets the same threshold.
        fold = np.random.default_rng(0).permutation(len(self.y)) % _FOLDS
        # Any finer, and leaving out a value or two would leave sets empty.
        largest = max(min(int(self.span.max()) // 2, most), FIRST_SIZE)
        count = 1 + int(np.log(largest / FIRST_SIZE) / np.log(_GROWTH))
        sizes = np.unique(np.geomspace(FIRST_SIZE, largest, count).round()).astype(int)
        rmse, training = np.transpose(
            [self._cross_validate(min(size, most), fold) for size in sizes]
        )
        return float(training[np.argmax(rmse <= _PLATEAU * rmse.min())])

    def _cross_validate(self, size: int, fold: Ints) -> tuple[float, float]:
        sets = np.minimum(self.span + 1, size)
        placed, total = self.place(sets, self.group, self.x), int(sets.sum())
        scores = []
        for held_out in np.unique(fold):
            kept = fold != held_out
            sums = placed.total(self.y * kept, total)
            weights = placed.total(1.0 * kept, total)
            errors = self.y - placed.inverse(bridged_ratio(sums, weights))
            scores.append(
                (np.sqrt(np.mean(errors[~kept] ** 2)), np.abs(errors[kept]).mean())
            )
        rmse, training = np.mean(scores, axis=0)
        return rmse, training
