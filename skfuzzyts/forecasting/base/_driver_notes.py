"""What a user is told about the drivers of a prediction."""

from __future__ import annotations

from skfuzzyts.core._stage import Concern

DRIVER_WARNINGS = {
    Concern.GUESSED: (
        "X lacks future values of {}, or has only values that the fit did not see. They "
        "are forecast from their own history, and the intervals are wider. To avoid that, "
        "pass X for every step from the cutoff to the end of the horizon. If a blank "
        "means none, fill it with 0 for the fit too."
    ),
    Concern.ABSENT: (
        "X lacks future values of {}, or has only values that the fit did not see. So "
        "the forecast comes from a fit without them. To "
        "use them, pass X for every step from the cutoff to the end of the horizon. If "
        "they are never known in advance, name them in past_drivers."
    ),
    Concern.OUT_OF_RANGE: (
        "The future values of {} leave the range that the fit saw. The effect is "
        "extrapolated there, and the intervals are wider. Check that the values are right."
    ),
}
