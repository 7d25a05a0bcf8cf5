"""Say when a ranking's winner is fragile.

The paper judges each error against the worst of its observation. So a model that is far
off flattens the differences between the others, and no single error costs more than one
observation's weight, however large it is. That is close to a vote, and on sparse demand
most days vote for zero.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np

from skfuzzyts.core._batch import Floats
from skfuzzyts.selection.scoring._criterion import MEASURES, Criterion
from skfuzzyts.selection.scoring._display import amount
from skfuzzyts.selection.scoring._scores import (
    Weighed,
    closeness_among,
    root_mean_square,
)

# A rival is hopeless if its error is this many times the winner's. Sensible models of one
# series seldom lie so far apart.
_HOPELESS_RATIO = 3
# The winner's own error is far larger from this many times another model's.
_FAR_LARGER_RATIO = 2
# A lead in closeness under this is a tie, which any change of the pool may break.
_CLEAR_LEAD = 0.02
# An RMSE or a bias is clearly larger than another by this share of the actuals.
_CLEAR_SHARE = 0.1
# But for an RMSE that is never under, and need not be over, these shares of the other.
_CLEAR_RMSE_RANGE = 0.05, 0.25
# A bias is real from this many standard errors; a rival's must be one of them smaller.
_STANDARD_ERRORS = 2


def find_cautions(
    series: Sequence[Weighed],
    names: Sequence[Hashable],
    winner: int,
    criterion: Criterion,
) -> list[str]:
    """Word what makes the winner fragile."""
    if len(names) < 2:
        return []
    errors = np.mean([_typical_errors(one, criterion.error) for one in series], axis=0)
    is_weighted = np.ptp(np.concatenate([one.weights[:, 1] for one in series])) > 0
    weighted = "weighted " * bool(is_weighted)
    measure = weighted + MEASURES[criterion.error]
    cautions = _owed_to_rivals(series, names, winner, errors, measure)

    best, closest = names[winner], int(errors.argmin())
    remedy = 'error="squared"' if criterion.error == "absolute" else 'scale="series"'
    is_capped = criterion.scale == "observation"
    is_far = is_capped and errors[winner] > _FAR_LARGER_RATIO * errors[closest]
    if is_far:
        cautions.append(
            f"{best!r} wins, but its {measure} is {amount(errors[winner])} against "
            f"{amount(errors[closest])} for {names[closest]!r}. Closeness caps each error "
            "at the worst of its observation, so a few very large ones cost little: look "
            f"at ranking.residuals, or rank with {remedy}."
        )
    if criterion.error != "absolute" and criterion != ("squared", "observation"):
        return cautions  # The user has asked for something else than the right mean.

    rmse, bias, bias_error = _relative_errors(series)
    rival = int(rmse.argmin())
    margin = np.clip(_CLEAR_SHARE, *rmse[rival] * np.array(_CLEAR_RMSE_RANGE))
    if not is_far and rmse[winner] - rmse[rival] > margin > 0:
        cautions.append(
            f"{best!r} wins, but its {weighted}RMSE is {rmse[winner] / rmse[rival] - 1:.0%} "
            f"above that of {names[rival]!r}. If large errors matter, rank with {remedy}."
        )
    # Large errors may cancel by luck, so a model that makes them sets no standard.
    sizes = np.where(rmse <= _FAR_LARGER_RATIO * rmse[winner], np.abs(bias), np.inf)
    margin = max(_CLEAR_SHARE, bias_error[winner])
    fairer = np.flatnonzero(sizes < sizes[winner] - margin)
    if len(fairer) and sizes[winner] > _STANDARD_ERRORS * bias_error[winner]:
        rival = int(fairer[rmse[fairer].argmin()])
        cautions.append(
            f"{best!r} wins, but it is biased: its forecasts add up to "
            f"{_off(bias[winner])}, and those of {names[rival]!r} to {_off(bias[rival])}. "
            f"If you add forecasts up, rank with {remedy}; if you order stock over a "
            'lead time, with error="cumulative".'
        )
    return cautions


def _off(bias: float) -> str:
    return f"{abs(bias):.0%} too {'little' if bias < 0 else 'much'}"


def _typical_errors(one: Weighed, error: str) -> Floats:
    """Average each model's scored errors, in the series' units."""
    if error == "squared":
        return root_mean_square(one.scored.misses, one.weights[:, 1])
    return np.average(one.scored.residuals[:, :, 1], axis=0, weights=one.weights[:, 1])


def _relative_errors(series: Sequence[Weighed]) -> tuple[Floats, Floats, Floats]:
    """Return the RMSE, the bias and its standard error, as shares of the actuals.

    Each series counts in units of its own mean size, so a large one hides no others.
    """
    level, rmse, bias, noise = 0.0, [], [], []
    for scored, weights, _ in series:
        unit = np.nanmean(np.abs(scored.y.to_numpy())) or 1
        shares, excesses = weights[:, 1] / weights[:, 1].sum(), scored.excesses / unit
        level += shares @ np.abs(scored.actuals) / unit
        rmse.append(root_mean_square(scored.misses / unit, shares))
        bias.append(shares @ excesses)
        noise.append(np.abs(shares[:, None] * (excesses - bias[-1])))
    level = level or len(series)
    spread = np.hypot.reduce(np.concatenate(noise))
    return np.sum(rmse, axis=0) / level, np.sum(bias, axis=0) / level, spread / level


def _owed_to_rivals(
    series: Sequence[Weighed],
    names: Sequence[Hashable],
    winner: int,
    errors: Floats,
    measure: str,
) -> list[str]:
    hopeless = np.flatnonzero(errors > _HOPELESS_RATIO * errors[winner])
    hopeless = hopeless[np.argsort(-errors[hopeless], kind="stable")]
    # Two hopeless rivals cover for each other, so they also go together.
    for dropped in [*hopeless[:, None], *([hopeless] if len(hopeless) > 1 else [])]:
        kept = np.delete(np.arange(len(names)), dropped)
        closeness = closeness_among(series, kept)
        if closeness.max() - closeness[kept == winner][0] > _CLEAR_LEAD:
            rivals = ", ".join(repr(names[int(number)]) for number in dropped)
            theirs = amount(errors[dropped].min()) + " or more" * (len(dropped) > 1)
            return [
                f"{names[winner]!r} wins only because of {rivals}, whose {measure} is "
                f"{theirs} against its {amount(errors[winner])}. After "
                f"ranking.drop({rivals}), {names[int(kept[closeness.argmax()])]!r} wins."
            ]
    return []
