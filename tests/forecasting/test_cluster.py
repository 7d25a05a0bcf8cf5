"""Panels on a real Dask cluster, and on other joblib backends."""

import pickle

import joblib
import numpy as np
import pytest
from dask_cluster import dask_backend
from doomed import DoomedFFkM
from estimators import FORECASTERS, everything, ragged_panel
from numpy.testing import assert_array_equal

from skfuzzyts import AutoFuzzyForecaster, FFkMForecaster
from skfuzzyts.core import _chunks

Y = ragged_panel(40)


@pytest.mark.slow
def test_results_equal_the_serial_run_even_if_a_worker_ends(tmp_path):
    serial = {name: everything(one.clone().fit(Y)) for name, one in FORECASTERS.items()}
    with dask_backend() as client:
        for name, forecaster in FORECASTERS.items():
            assert_array_equal(
                everything(forecaster.clone().set_params(n_jobs=2).fit(Y)), serial[name]
            )
        assert client.run_on_scheduler(
            lambda dask_scheduler: dask_scheduler.n_tasks
        ) >= 2 * len(serial)
        doomed = DoomedFFkM(str(tmp_path / "ended"), n_jobs=2).fit(Y)
        assert (tmp_path / "ended").exists()
        assert_array_equal(everything(doomed), serial["FFkM"])


class Remote(joblib.parallel.ThreadingBackend):
    """Threads that are sent their tasks, as the workers of a cluster are."""

    supports_sharedmem = False


def test_a_task_holds_its_own_series_only(monkeypatch):
    sizes, run_tasks = [], _chunks.run_tasks

    def recording(function, tasks, *rest, **named):
        tasks = list(tasks)
        sizes.extend(len(pickle.dumps(task)) for task in tasks)
        return run_tasks(function, tasks, *rest, **named)

    monkeypatch.setattr(_chunks, "run_tasks", recording)
    y = ragged_panel(400)
    with joblib.parallel_config(backend=Remote()):
        FFkMForecaster(n_jobs=8).fit(y).predict(2)
    assert len(sizes) == 16
    assert max(sizes) < y["y"].nbytes / 4


def test_drivers_travel_with_their_own_series():
    rng = np.random.default_rng(0)
    X = Y.assign(y=rng.normal(size=len(Y))).loc[["s1", "s2", "s3", "s4"]]
    y = Y.loc[["s1", "s2", "s3", "s4"]] + 30 * X
    past = y.drop(y.groupby("key").tail(2).index)
    model = AutoFuzzyForecaster(n_jobs=2)
    expected = model.fit(past, X.loc[past.index]).predict_interval(2, X)
    with joblib.parallel_config(backend=Remote()):
        found = model.fit(past, X.loc[past.index]).predict_interval(2, X)
    assert_array_equal(found, expected)
    own = model._history.batch.take(np.array([1])).alone()
    assert len(own.drivers.values) == len(own.values) == len(past.loc["s2"])


def test_backend_that_cannot_stream_results():
    class Collecting(joblib.parallel.ThreadingBackend):
        supports_return_generator = False

    expected = everything(FFkMForecaster().fit(Y))
    with joblib.parallel_config(backend=Collecting(), n_jobs=2):
        assert_array_equal(everything(FFkMForecaster().fit(Y)), expected)
