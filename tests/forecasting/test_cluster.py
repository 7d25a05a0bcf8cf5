"""Panels on a real Dask cluster, and on other joblib backends."""

import pickle

import joblib
from dask_cluster import dask_backend
from doomed import DoomedFFkM
from estimators import FORECASTERS, everything, ragged_panel
from numpy.testing import assert_array_equal

from skfuzzyts import FFkMForecaster
from skfuzzyts.core import _chunks

Y = ragged_panel(40)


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


def test_a_task_holds_its_own_series_only(monkeypatch):
    sizes, run_tasks = [], _chunks.run_tasks

    def recording(function, tasks, *rest):
        tasks = list(tasks)
        sizes.extend(len(pickle.dumps(task)) for task in tasks)
        return run_tasks(function, tasks, *rest)

    monkeypatch.setattr(_chunks, "run_tasks", recording)
    y = ragged_panel(400)
    FFkMForecaster(n_jobs=8).fit(y).predict(2)
    assert len(sizes) == 16
    assert max(sizes) < y["y"].nbytes / 4


def test_backend_that_cannot_stream_results():
    class Collecting(joblib.parallel.ThreadingBackend):
        supports_return_generator = False

    expected = everything(FFkMForecaster().fit(Y))
    with joblib.parallel_config(backend=Collecting(), n_jobs=2):
        assert_array_equal(everything(FFkMForecaster().fit(Y)), expected)
