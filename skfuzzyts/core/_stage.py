"""What a stage has to provide: something taken out of a series, and put back later."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from enum import Enum, auto
from typing import ClassVar, NamedTuple

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Drivers, Floats, Ints
from skfuzzyts.core._kind import SeriesKind
from skfuzzyts.core._method import Origins
from skfuzzyts.core._state import Entries, State

# Named parts of forecasts, each (origins, horizon), that add up to them.
Components = dict[str, Floats]


def sum_of(parts: Components) -> Floats:
    """The forecasts that the parts make up."""
    return sum(parts.values(), 0 * parts["level"])


class Concern(Enum):
    """Why a user should know of a driver's future."""

    GUESSED = auto()  # Some values had to be forecast.
    ABSENT = auto()  # There are none, and the model went without the driver.
    OUT_OF_RANGE = auto()


# Concerns, each with a driver's name.
DriverNotes = frozenset[tuple[Concern, str]]


def worded(
    notes: Collection[tuple[Concern, str]], texts: dict[Concern, str]
) -> list[str]:
    """Put the drivers' names into the text of each concern that has any."""
    return [
        text.format(", ".join(names))
        for concern, text in texts.items()
        if (names := sorted(repr(name) for its, name in notes if its is concern))
    ]


class Scenarios(NamedTuple):
    """Equally likely futures of a batch's drivers."""

    futures: list[Drivers]
    notes: DriverNotes
    # The first future with its drivers brought into the range that the fit saw, and the
    # share of what that changes which counts as a standard deviation of error.
    within_range: Drivers | None = None
    extrapolation_error: float = 0.0
    # For each of the futures and then ``within_range``, the first of them that gives a series
    # the same drivers; (futures, series). With these, later stages and the method are run once.
    twins: Ints | None = None


class Withheld(NamedTuple):
    """The drivers that a prediction has to go without."""

    absent: Bools  # (series, drivers): the series is fitted again without these.
    past_only: Bools  # (drivers,): their values after a series' end are not read.
    notes: DriverNotes


@dataclass(frozen=True)
class Stage(Entries):
    """A dataclass of settings, and of `saved` fields for what is learnt; this one does nothing.

    Every ``batch`` is the stage's own input: packed, starting and ending with an observed
    value, gaps as NaN. Once fitted it may have grown, and may lack what lies further back
    than `memory`. A series' result must not depend on the others of its batch. A stage
    that learns from the fitted method is a `Weighing`.
    """

    # Whether `take_out` only finds missing values. Such a stage comes first, and the
    # floor at 0 is decided on what it leaves.
    finds_gaps: ClassVar[bool] = False

    def learn(self, kind: SeriesKind, batch: Batch) -> Entries | None:
        """Return what goes into the state, usually a copy of the stage with its fields set."""
        return None

    @property
    def is_active(self) -> bool:
        """Whether the fit left it anything to do: by default, its first `saved` field."""
        first = next(iter(self._keys()), None)
        return first is None or getattr(self, first) is not None

    def fitted(self, state: State) -> Stage:
        """The stage with what it has learnt, or one that does nothing unless it `is_active`.

        That is also how models saved before a stage existed keep their answers.
        """
        found = self.reading(state)
        return found if found.is_active else Stage()

    def take_out(self, batch: Batch) -> Batch:
        """Return the next stage's input, in the same layout.

        A value set to NaN is set aside: it is not forecast from, nor counted as an error.
        `MIN_OBSERVATIONS` values must remain.
        """
        return batch

    def count_in_python(self, batch: Batch) -> int:
        """About how many series the stage works on one by one, holding the GIL."""
        return 0

    def error_cycles(self) -> Floats:
        """Two cycles over which errors may vary, for all series or for each; 0 for none."""
        return np.zeros(2)

    def above(self, adjusted: Batch) -> Stage:
        """The stage to forecast with, given what all the stages leave of the series.

        One that forecasts from its own input learns here which values were set aside.
        """
        return self

    def put_back(self, batch: Batch, origins: Origins, paths: Floats) -> Floats:
        """Turn forecasts of the next stage's input, (origins, horizon), into this one's."""
        return paths

    def replay(self, batch: Batch, origins: Origins, paths: Floats) -> Floats:
        """Like `put_back`, from past origins, to learn the size of errors.

        A stage whose parameters can memorise the series overrides this.
        """
        return self.put_back(batch, origins, paths)

    def factors(self, batch: Batch, rows: Ints, ticks: Ints) -> Floats | float:
        """What `put_back` multiplies an error by; ``rows`` broadcasts against ``ticks``."""
        return 1.0

    def hidden_variance(self) -> Floats | float:
        """The share by which past errors understate each series' variance.

        They cannot show the error of what was estimated from the same values.
        """
        return 0.0

    def least_margins(self, rows: Ints, ticks: Ints, points: Floats) -> Floats | None:
        """How far below and above ``points`` the 80% interval must reach, (2, targets).

        This is for what the stage doubts and past errors cannot show.
        """
        return None

    def components(
        self, batch: Batch, origins: Origins, parts: Components
    ) -> Components:
        """Like `put_back`, but naming what is added. By default it joins the level."""
        paths = sum_of(parts)
        added = self.put_back(batch, origins, paths) - paths
        return {**parts, "level": parts["level"] + added}

    def withheld(self, batch: Batch, horizon: int) -> Withheld | None:
        """Say which drivers cannot be used for the next steps."""
        return None

    def scenarios(self, batch: Batch, horizon: int) -> Scenarios | None:
        """Fill in the drivers that are unknown in the next steps; None if there are none."""
        return None

    def memory(self) -> Ints | int:
        """How many observed values before an origin the stage reads."""
        return 0
