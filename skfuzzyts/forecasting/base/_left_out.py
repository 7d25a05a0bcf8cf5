"""What ``on_error`` makes of bad series: one error, or one warning and a reason for each."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

from skfuzzyts._warnings import warn
from skfuzzyts.series._faults import Faults, refuse
from skfuzzyts.series._index import key_codes, levels_like
from skfuzzyts.series._table import Labels
from skfuzzyts.series._values import Pandas, name_series

# By instance, or without keys by column.
Reasons = Mapping[Hashable, str]
# The containers of sktime that tell series apart by their place alone.
_WITHOUT_KEYS = ("np.ndarray", "numpy3D", "numpyflat", "df-list")


def reported(forecaster: Any, faults: Faults, outcome: str) -> Reasons:
    """Raise, or warn that the series are left out, with this ``outcome``."""
    if getattr(forecaster, "_y_metadata", {}).get("mtype") in _WITHOUT_KEYS:
        refuse(faults)  # A missing series would shift the others.
    if forecaster.on_error == "raise":
        refuse(faults, '\nTo leave bad series out and go on, set on_error="report".')
    if faults:
        warn(
            f"{len(faults):,} series {'is' if len(faults) == 1 else 'are'} left out "
            f"{outcome}: {name_series(list(faults)[:5], len(faults))}. summary() gives "
            f"each reason. The first: {next(iter(faults.values()))}",
            forecaster,
        )
    return {key: str(error) for key, error in faults.items()}


def without_lost_columns(y: Pandas, labels: Labels, left_out: Reasons) -> Pandas:
    """Drop an update's columns that the fit left out, as a column cannot be added."""
    if labels.keys is not None or y.ndim == 1:
        return y
    lost = [name for name in left_out if name not in labels.columns]
    return y.drop(columns=lost, errors="ignore") if lost else y


def after_update(before: Reasons, new: Reasons, y: Pandas, labels: Labels) -> Reasons:
    """Forget the faults of the series that ``y`` has rows for, and add its own."""
    if not before and not new:
        return before
    given = labels.columns
    if labels.keys is not None:
        given = key_codes(levels_like(y.index, labels.level_names))[0]
    kept = {key: why for key, why in before.items() if key not in given}
    return kept | {
        key: f"Left out of the last update. {why}" for key, why in new.items()
    }
