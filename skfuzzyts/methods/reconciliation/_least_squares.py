"""Move the forecasts of the bottom series towards those of their totals."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from skfuzzyts.core._batch import Floats

# A total's variance counts as at least this share of the sum of its members', so that
# totals that are certain and disagree still leave a solvable system.
_LEAST_SHARE = 1e-6


def reconciled(
    members: sparse.csr_array,
    points: Floats,
    variances: Floats,
    total_points: Floats,
    total_variances: Floats,
) -> Floats:
    """Return the bottom forecasts whose sums are nearest to all the forecasts given.

    The distance is the sum of squares, each over its variance. ``members`` is (totals,
    series), and the others have a column for each step. A total whose forecast is NaN has
    no say at that step. The system has one equation for each total, and is sparse.
    """
    moved = points.copy()
    gaps, variances = total_points - members @ points, np.nan_to_num(variances)
    pooled = members @ variances
    for step in range(points.shape[1]):
        used = np.isfinite(gaps[:, step] + total_variances[:, step]) & (
            pooled[:, step] > 0
        )
        if not used.any():
            continue
        # Each equation is scaled to its own size, since totals differ by many powers of ten.
        scales = pooled[used, step] ** -0.5
        sums = sparse.diags_array(scales) @ members[used]
        shares = sparse.diags_array(variances[:, step]) @ sums.T
        own = np.maximum(total_variances[used, step] * scales**2, _LEAST_SHARE)
        system = sparse.csc_array(sums @ shares + sparse.diags_array(own))
        # The system is positive definite, so it needs no pivoting, which would fill it in.
        factors = splu(system, "COLAMD", 0.0, options={"SymmetricMode": True})
        moved[:, step] += shares @ factors.solve(gaps[used, step] * scales)
    return moved
