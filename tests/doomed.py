"""A forecaster that ends the first Dask worker to run it."""

from dataclasses import dataclass

from dask_cluster import end_one_worker

from skfuzzyts import FFkMForecaster
from skfuzzyts.methods.credibility._credibility import Credibility


@dataclass(frozen=True)
class _Doomed(Credibility):
    marker: str = ""

    chunk_size = 4

    def fit(self, batch):
        end_one_worker(self.marker)
        return super().fit(batch)


class DoomedFFkM(FFkMForecaster):
    def __init__(self, marker, n_jobs=None):
        self.marker = marker
        super().__init__(n_jobs=n_jobs)

    def _method(self, grid):
        return _Doomed(per_step=True, marker=self.marker)
