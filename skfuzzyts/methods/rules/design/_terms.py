"""Fuzzy rules over variables: partitions, their products, and how strongly each fires."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.core._state import Record
from skfuzzyts.methods.rules.design import _terms_kernel
from skfuzzyts.methods.rules.design._variables import Variable


class Shape(IntEnum):
    """What a partition's nodes mean. The numbers are saved with models."""

    LINEAR = 0  # Lowest, reference, highest, unit: one rule, with a linear consequent.
    ORDERED = 1  # The peaks of triangular sets; the outer two have shoulders.
    CYCLIC = 2  # The same around a circle; the last node is the first again.
    CRISP = 3  # The value of each set.


class Partition(NamedTuple):
    """Sets over a variable. The ``pinned`` one has no rule: effects are relative to it."""

    variable: Variable
    shape: int
    nodes: tuple[float, ...]
    pinned: int = -1

    @property
    def size(self) -> int:
        """The number of sets that have a rule."""
        if self.shape == Shape.LINEAR:
            return 1
        return len(self.nodes) - (self.shape == Shape.CYCLIC) - (self.pinned >= 0)


# A rule for each set of one partition, or for each pair of sets of two.
Term = tuple[Partition, ...]


@dataclass(frozen=True)
class RuleTable(Record):
    """Terms as the arrays that `_terms_kernel.Firing` reads."""

    variables: Floats
    partitions: Ints
    nodes: Floats
    terms: Ints
    size: int


def flag(variable: Variable) -> Partition:
    """The single set of a variable that is 0 or 1."""
    return Partition(variable, Shape.LINEAR, (0.0, 0.0, 1.0, 1.0))


def circle(variable: Variable, period: float, count: int) -> Partition:
    """Evenly spaced sets around a cycle."""
    nodes = tuple(period * k / count for k in range(count + 1))
    return Partition(variable, Shape.CYCLIC, nodes)


def size_of(term: Term) -> int:
    """The number of rules in a term."""
    return term[0].size * term[1].size if len(term) > 1 else term[0].size


def term_starts(terms: Sequence[Term]) -> Ints:
    """Each term's first column, and last the number of columns."""
    return np.cumsum([0, *map(size_of, terms)], dtype=np.int64)


def packed(terms: Sequence[Term]) -> RuleTable:
    """Write terms as a table."""
    parts = {p: n for n, p in enumerate(dict.fromkeys(p for t in terms for p in t))}
    variables = list(dict.fromkeys(part.variable for part in parts))
    rows, nodes = [], list[float]()
    for part in parts:
        place = variables.index(part.variable), part.shape, len(nodes), len(part.nodes)
        rows.append((*place, part.pinned, part.size))
        nodes += part.nodes
    pairs, size = [], 0
    for term in terms:
        pairs.append((parts[term[0]], parts[term[1]] if len(term) > 1 else -1, size))
        size += size_of(term)
    return RuleTable(
        np.array(variables, dtype=np.float64).reshape(-1, 4),
        np.array(rows, dtype=np.int64).reshape(-1, 6),
        np.array(nodes, dtype=np.float64),
        np.array(pairs, dtype=np.int64).reshape(-1, 3),
        size,
    )


def variables_of(table: RuleTable) -> list[Variable]:
    """The variables that a table reads."""
    return [
        Variable(int(kind), which, int(shift), int(window))
        for kind, which, shift, window in table.variables.tolist()
    ]


def unpacked(table: RuleTable) -> list[Term]:
    """Undo `packed`."""
    variables, nodes = variables_of(table), table.nodes.tolist()
    parts = [
        Partition(variables[variable], shape, tuple(nodes[at : at + count]), pinned)
        for variable, shape, at, count, pinned, _ in table.partitions.tolist()
    ]
    return [
        tuple(parts[part] for part in pair if part >= 0)
        for pair in table.terms[:, :2].tolist()
    ]


def read_all(
    table: RuleTable, read: Callable[[Variable], ArrayLike], count: int
) -> Floats:
    """The table's variables at ``count`` times, (variables, times)."""
    values = np.empty((len(table.variables), count))
    for row, variable in zip(values, variables_of(table), strict=True):
        row[:] = read(variable)
    return values


def fire(
    table: RuleTable, read: Callable[[Variable], ArrayLike], count: int
) -> csr_array:
    """Each rule's strength at ``count`` times, (times, rules), given their variables."""
    firing = _terms_kernel.Firing(
        read_all(table, read, count),
        table.partitions,
        table.nodes,
        table.terms,
    )
    room = count * firing.width
    row_starts, columns = np.empty(count + 1, np.int32), np.empty(room, np.int32)
    design = np.empty(room)
    firing.compress(row_starts, columns, design)
    used = row_starts[-1]
    return csr_array(
        (design[:used], columns[:used], row_starts), shape=(count, table.size)
    )


def add_up(table: RuleTable, values: Floats, amounts: Floats) -> Floats:
    """Sum strengths times ``amounts`` (rules, models) at `read_all`'s times, (models, times).

    Only the terms that have an amount are fired.
    """
    terms, totals = table.terms, np.zeros((amounts.shape[1], values.shape[1]))
    terms = terms[np.logical_or.reduceat(amounts.any(axis=1), terms[:, 2])]
    firing = _terms_kernel.Firing(values, table.partitions, table.nodes, terms)
    firing.add_up(np.ascontiguousarray(amounts.T), totals)
    return totals
