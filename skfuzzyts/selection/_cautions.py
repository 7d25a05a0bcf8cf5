"""Say when a ranking's winner is fragile.

Closeness judges each error against the worst of its observation. So a model that is far
off flattens the differences between the others, and no single error costs more than one
observation's weight, however large it is.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence

import numpy as np

from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.selection._display import amount

# A rival is hopeless if its MAE is this many times the winner's. Sensible models of one
# series seldom lie so far apart.
_HOPELESS_RATIO = 3
# The winner's own MAE is far larger from this many times another model's.
_FAR_LARGER_RATIO = 2
# A lead in closeness under this is a tie, which any change of the pool may break.
_CLEAR_LEAD = 0.02


def find_cautions(
    names: Sequence[Hashable],
    winner: int,
    errors: Floats,
    measure: str,
    closeness_among: Callable[[Ints], Floats],
) -> list[str]:
    """Word what makes the winner fragile.

    ``errors`` has each model's MAE, which ``measure`` names, and ``closeness_among``
    scores some of the models without the others.
    """
    cautions = []
    best, own = repr(names[winner]), amount(errors[winner])
    hopeless = np.flatnonzero(errors > _HOPELESS_RATIO * errors[winner])
    hopeless = hopeless[np.argsort(-errors[hopeless], kind="stable")]
    # Two hopeless rivals cover for each other, so they also go together.
    for dropped in [*hopeless[:, None], *([hopeless] if len(hopeless) > 1 else [])]:
        kept = np.delete(np.arange(len(names)), dropped)
        closeness = closeness_among(kept)
        if closeness.max() - closeness[kept == winner][0] > _CLEAR_LEAD:
            rivals = ", ".join(repr(names[int(number)]) for number in dropped)
            theirs = amount(errors[dropped].min()) + " or more" * (len(dropped) > 1)
            cautions.append(
                f"{best} wins only because of {rivals}, whose {measure} is {theirs} "
                f"against its {own}. After ranking.drop({rivals}), "
                f"{names[int(kept[closeness.argmax()])]!r} wins."
            )
            break
    closest = int(errors.argmin())
    if errors[winner] > _FAR_LARGER_RATIO * errors[closest]:
        cautions.append(
            f"{best} wins, but its {measure} is {own} against {amount(errors[closest])} "
            f"for {names[closest]!r}. Closeness caps each error at the worst of its "
            "observation, so a few very large ones cost little: look at ranking.residuals."
        )
    return cautions
