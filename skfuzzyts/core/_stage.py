"""What a stage has to provide: something taken out of a series, and put back later."""

from __future__ import annotations

from abc import ABC, abstractmethod
from enum import Enum, auto
from typing import ClassVar, NamedTuple

from skfuzzyts.core._batch import Batch, Bools, Drivers, Floats, Ints
from skfuzzyts.core._method import Origins, State

# Named parts of forecasts, each (origins, horizon), that add up to them.
Components = dict[str, Floats]


class Concern(Enum):
    """Why a user should know of a driver's future."""

    GUESSED = auto()  # Some values had to be forecast.
    ABSENT = auto()  # There are none, and the model went without the driver.
    OUT_OF_RANGE = auto()


# Concerns, each with a driver's name.
DriverNotes = frozenset[tuple[Concern, str]]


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


class Stage(ABC):
    """The settings of a stage; what it learns is in the `State` that all stages share.

    Every ``batch`` is the stage's own input: packed, starting and ending with an observed
    value, gaps as NaN. Once fitted it may have grown, and may lack what lies further back
    than `memory`. A series' result must not depend on the others of its batch. The
    defaults do nothing, and so must a stage whose entries are not in the state: that is
    how models saved before the stage existed keep their answers. A stage that learns
    from the fitted method is also a `Weighing`.
    """

    # Whether `take_out` only finds missing values. Such a stage comes first, and the
    # floor at 0 is decided on what it leaves.
    finds_gaps: ClassVar[bool] = False

    @abstractmethod
    def learn(self, state: State, batch: Batch) -> State:
        """Return the stage's entries; ``state`` has those of the stages before it."""

    def take_out(self, state: State, batch: Batch) -> Batch:
        """Return the next stage's input, in the same layout.

        A value set to NaN is set aside: it is not forecast from, nor counted as an error.
        `MIN_OBSERVATIONS` values must remain.
        """
        return batch

    def count_in_python(self, batch: Batch) -> int:
        """About how many series the stage works on one by one, holding the GIL."""
        return 0

    def stated_cycles(self) -> tuple[float, ...]:
        """The cycles, in steps, that the stage was told of; errors may vary over them."""
        return ()

    def above(self, adjusted: Batch) -> Stage:
        """The stage to forecast with, given what all the stages leave of the series.

        One that forecasts from its own input learns here which values were set aside.
        """
        return self

    def put_back(
        self, state: State, batch: Batch, origins: Origins, paths: Floats
    ) -> Floats:
        """Turn forecasts of the next stage's input, (origins, horizon), into this one's."""
        return paths

    def replay(
        self, state: State, batch: Batch, origins: Origins, paths: Floats
    ) -> Floats:
        """Like `put_back`, from past origins, to learn the size of errors.

        A stage whose parameters can memorise the series overrides this.
        """
        return self.put_back(state, batch, origins, paths)

    def factors(self, state: State, rows: Ints, ticks: Ints) -> Floats | float:
        """What `put_back` multiplies an error by; ``rows`` broadcasts against ``ticks``."""
        return 1.0

    def driver_factors(
        self, state: State, batch: Batch, rows: Ints, ticks: Ints
    ) -> Floats | float:
        """Like `factors`, for those that depend on the batch's drivers."""
        return 1.0

    def hidden_variance(self, state: State) -> Floats | float:
        """The share by which past errors understate each series' variance.

        They cannot show the error of what was estimated from the same values.
        """
        return 0.0

    def least_margins(
        self, state: State, rows: Ints, ticks: Ints, points: Floats
    ) -> Floats | None:
        """How far below and above ``points`` the 80% interval must reach, (2, targets).

        This is for what the stage doubts and past errors cannot show.
        """
        return None

    def components(
        self, state: State, batch: Batch, origins: Origins, parts: Components
    ) -> Components:
        """Like `put_back`, but naming what is added. By default it joins the level."""
        paths = sum(parts.values(), 0 * parts["level"])
        added = self.put_back(state, batch, origins, paths) - paths
        return {**parts, "level": parts["level"] + added}

    def withheld(self, state: State, batch: Batch, horizon: int) -> Withheld | None:
        """Say which drivers cannot be used for the next steps."""
        return None

    def scenarios(self, state: State, batch: Batch, horizon: int) -> Scenarios | None:
        """Fill in the drivers that are unknown in the next steps; None if there are none."""
        return None

    def memory(self, state: State) -> Ints | int:
        """How many observed values before an origin the stage reads."""
        return 0
