"""What a panel says of each driver's slope and each event, as a prior for one series."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from skfuzzyts.core._context import Context
from skfuzzyts.methods.rules.design._terms import Shape, Term, flag
from skfuzzyts.methods.rules.design._variables import (
    DRIVER_KINDS,
    Timeline,
    Variable,
    VariableKind,
)
from skfuzzyts.methods.rules.regression._sample import Sample, usual_size

# Arrays by effect: ``keys``, ``mean``, ``variance``, and the driver's ``bounds``.
Prior = dict[str, Any]


def key_of(variable: Variable, line: Timeline, in_logs: bool) -> str | None:
    """Name an effect alike in every series; None if it is not shared."""
    kind, which, shift, window = variable
    if kind == VariableKind.EVENT:
        name = str(line.encoding.events[int(which)])
    elif kind in (VariableKind.DRIVER, VariableKind.LOG_DRIVER, VariableKind.CATEGORY):
        name = line.context.drivers[int(which)].name
    else:
        return None
    reference = (
        line.encoding.typical[int(which)] if kind == VariableKind.CATEGORY else 0
    )
    return f"{in_logs:d} {kind:d} {shift} {window} {reference:g} {name}"


def pooled_drivers(prior: Prior | None, context: Context) -> set[int]:
    """The numbers of the drivers that the panel has proven."""
    parts = (
        [] if prior is None else [key.split(" ", 5) for key in prior["keys"].tolist()]
    )
    names = {part[-1] for part in parts if int(part[1]) in DRIVER_KINDS}
    return {n for n, driver in enumerate(context.drivers) if driver.name in names}


def relative_unit(sample: Sample) -> float:
    """What turns an effect on a series' scale into one that other series can share."""
    if sample.scale.in_logs:
        return 1 + sample.scale.shift / (sample.scale.unit - sample.scale.shift)
    known = sample.values[sample.seen]
    size = usual_size(np.abs(known)) if known.min() >= 0 else 0
    return sample.scale.unit / (size or sample.scale.unit)


@dataclass(frozen=True)
class SeriesPrior:
    """Reads a prior for one series."""

    prior: Prior
    line: Timeline
    sample: Sample

    def about(self, terms: Sequence[Term]) -> dict[Term, tuple[float, float]]:
        """The mean and variance for these terms, and for what the series never met."""
        places = {key: n for n, key in enumerate(self.prior["keys"].tolist())}
        in_logs, unit = self.sample.scale.in_logs, relative_unit(self.sample)
        lines = {
            term[0].variable: term[0]
            for term in terms
            if len(term) == 1 and term[0].shape == Shape.LINEAR
        }
        varied = {
            v.which
            for v in lines
            if v.kind in (VariableKind.DRIVER, VariableKind.LOG_DRIVER)
        }
        found: dict[Term, tuple[float, float]] = {}
        for variable in dict.fromkeys([*lines, *self._unmet(varied)]):
            place = places.get(key_of(variable, self.line, in_logs))
            if place is None:
                continue
            part = lines.get(variable) or flag(variable)
            if variable not in lines and variable.kind in (
                VariableKind.DRIVER,
                VariableKind.LOG_DRIVER,
            ):
                if variable.which in varied:
                    continue
                varied.add(variable.which)
                typical = self.line.encoding.typical[int(variable.which)]
                if variable.kind == VariableKind.LOG_DRIVER:
                    typical = np.log(typical)
                low, high = self.prior["bounds"][place]
                low, high = min(low, typical), max(high, typical)
                part = part._replace(nodes=(low, typical, high, high - low))
            size = part.nodes[3] / unit
            found[(part,)] = (
                self.prior["mean"][place] * size,
                self.prior["variance"][place] * size**2,
            )
        return found

    def _unmet(self, varied: set[float]) -> list[Variable]:
        encoding = self.line.encoding
        found = [
            Variable(VariableKind.EVENT, event) for event in range(len(encoding.events))
        ]
        for number, driver in enumerate(self.line.context.drivers):
            is_past = number in self.line.context.past_drivers
            if is_past or np.isnan(self.line.drivers[:, number]).all():
                continue
            found += [
                Variable(VariableKind.CATEGORY, number, c)
                for c in range(len(driver.categories))
            ]
            if not driver.categories and number not in varied:
                found += [Variable(VariableKind.LOG_DRIVER, number)] * int(
                    encoding.typical[number] > 0
                )
                found.append(Variable(VariableKind.DRIVER, number))
        return found
