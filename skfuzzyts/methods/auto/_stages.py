"""The stages around the automatic and the global forecaster."""

from __future__ import annotations

from skfuzzyts.core._stage import Stage
from skfuzzyts.core.stages._counts import SparseMean, ValueKind
from skfuzzyts.core.stages._seasons import Seasons


def automatic_stages(seasons: Seasons, *effects: Stage) -> tuple[Stage, ...]:
    """List the stages, outermost first."""
    return (ValueKind(), *effects, seasons, SparseMean())
