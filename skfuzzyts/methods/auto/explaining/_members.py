"""The forecasts that a prediction is the weighted mean of."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from skfuzzyts.core._batch import Floats
from skfuzzyts.core._method import Origins
from skfuzzyts.core._request import Request
from skfuzzyts.core._run import Run
from skfuzzyts.core._state import State, by_row
from skfuzzyts.core.cleaning._idle import Idle
from skfuzzyts.methods.auto._combination import Combination
from skfuzzyts.methods.blend._sparse_mean import SparseMean

_SPARSE_MEAN = "sparse mean"


class Members(NamedTuple):
    """The method's own members come first; ``added`` names those that follow."""

    weights: Floats
    forecasts: Floats
    added: tuple[str, ...] = ()

    def joined(
        self, names: list[str], weights: ArrayLike, forecasts: ArrayLike
    ) -> Members:
        """Add members; the others share the weight that these leave."""
        return Members(
            np.append(self.weights * (1 - np.sum(weights)), weights),
            np.append(self.forecasts, forecasts),
            (*self.added, *names),
        )


def _through_stages(run: Run, members: Members, ahead: int) -> Members:
    """Send each member's forecast of one step up the stages, which may add their own."""
    flat = np.ones((1, ahead))
    for stage, batch, end in run.upwards(Origins.at_end(run.adjusted)):
        if isinstance(stage, Combination):
            for _, mixture, _, *found in stage.weighted(batch, end, ahead):
                weights, forecasts = (one[:, 0, -1] for one in found)
                members = members.joined([*mixture.learnt], weights, forecasts)
        elif isinstance(stage, SparseMean):
            if weight := stage.weight[0]:
                mean = replace(stage, weight=np.ones(1)).put_back(batch, end, flat)[
                    0, -1
                ]
                members = members.joined([_SPARSE_MEAN], weight, mean)
        elif isinstance(stage, Idle):
            if stage.put_back(batch, end, flat)[0, -1] == 0:
                members = members.joined(["idle"], 1, 0)
        else:
            paths = [stage.put_back(batch, end, f * flat) for f in members.forecasts]
            members = members._replace(forecasts=np.array(paths)[:, 0, -1])
    return members


def all_members(request: Request, own: Members) -> Members:
    """Complete the method's ``own`` members, for a request of one step of one series."""
    ahead, limits = int(request.targets.ahead[0]), request.limits
    futures = [_through_stages(run, own, ahead) for run in request.futures]
    forecasts = np.mean([members.forecasts for members in futures], axis=0)
    members, mean = futures[0]._replace(forecasts=forecasts), request.points()[0]
    held = limits.hold(mean)
    for name, limit in ("floor", limits.floors), ("ceiling", limits.ceilings):
        if held == limit != mean:
            return members.joined([name], 1, limit)
    # A forecast that nears a bound bends, and takes its members along.
    return members._replace(forecasts=forecasts + held - members.weights @ forecasts)


def main_models(state: State, count: int) -> Sequence[str]:
    """Name the candidate that has the most weight in each series' next forecast."""
    sparse = SparseMean(weight=np.zeros(count)).reading(state).weight
    names = np.where(sparse > 0.5, _SPARSE_MEAN, "blend").tolist()
    for row, mixture in by_row(Combination().reading(state).mixtures).items():
        weights = mixture.weights[0]
        if weights.max() > (1 - weights.sum()) * max(sparse[row], 1 - sparse[row]):
            names[row] = list(mixture.learnt)[weights.argmax()]
    return names
