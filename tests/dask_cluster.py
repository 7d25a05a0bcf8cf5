"""A real Dask cluster on loopback, for the tests of joblib's Dask backend."""

import os
import time
from contextlib import contextmanager
from pathlib import Path

import joblib
import pytest


@contextmanager
def dask_backend():
    """Make two worker processes joblib's backend, and yield their client."""
    distributed = pytest.importorskip("distributed")
    # The workers import the tests' helper modules by name.
    paths = [str(Path(__file__).parent), os.environ.get("PYTHONPATH")]
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            scheduler_port=0,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            env={"PYTHONPATH": os.pathsep.join(filter(None, paths))},
        ) as cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        yield client


def end_one_worker(marker):
    """End the worker process that calls this first; later calls return.

    Call it from inside a task. ``marker`` is a path that does not exist yet, and holds
    the ended worker's process id afterwards. Outside a worker it does nothing.
    """
    from distributed import get_worker

    try:
        get_worker()
        with open(marker, "x") as file:
            file.write(str(os.getpid()))
    except (ValueError, FileExistsError):
        return
    time.sleep(0.2)  # Lets more tasks queue up on the doomed worker.
    os._exit(1)
