"""Format 1's intervals: one Student's t for all, from the whole history's errors."""

from typing import Any

import numpy as np

from skfuzzyts._migrations._states import add_constants

_OLD = {
    "values": 2**53,
    "cycles": 0.0,
    "origins": 200,
    "enough_errors": 5,
    "level_width": 9,
    "level_share": 0.0,
    "least_level": 0.1,
    "proportional_odds": 1.0,
    "proportional_evidence": 0.25,
    "least_share": 0.0,
    "growth": 0.6,
    "trend_growth": 0.0,
    "settled": 0.0,
    "growth_strength": 12.0,
    "pooled_from": 12.0,
    "base": 0.95,
    "per_step": 1.5,
    "per_series": 14.0,
    "skew": 0.25,
    # No series is long enough for a shape of its own.
    "shaped_from": np.inf,
    # Format 1 had no sample paths; these are the values that came with them.
    "tail_steps": 5,
    "path_strength": 10.0,
    "lasting_share": 0.7,
}
# Read only for a series with a shape of its own, or for counts.
_UNUSED = """
    steps_pooled overlap largest_error largest_cue least_variation size_prior
    volatility_prior cue_strength quick_volatility slow_volatility phase_doubt side_strength
    tail_strength least_side shaped_base variance_per_scale dispersion_strength
    mean_doubt even_share rare_zeros bulk_size
"""


def upgrade(names: set[str], attributes: dict[str, Any]) -> None:
    """Give forecasters the old constants, and distributions four degrees of freedom."""
    values = dict.fromkeys(_UNUSED.split(), 1.0) | _OLD
    add_constants(
        attributes, True, _error_cycles=[0.0, 0.0], _interval_tuning=np.array(values)
    )
    if "SplitStudentT" in names:
        attributes["df"] = 4
        broadcast = attributes["_bc_params"]
        broadcast["df"] = np.full(np.shape(broadcast["centre"]), 4)
