"""Models saved by earlier releases open, and answer as they did."""

import io
import pickle
from pathlib import Path

import numpy as np
import pytest
from saved_models.make import TRAIN, answers

import skfuzzyts as fz
from skfuzzyts import _persistence

FOLDER = Path(__file__).parent / "saved_models"
FILES = sorted(FOLDER.glob("format_*/*.pickle"))
every_file = pytest.mark.parametrize(
    "path", FILES, ids=[f"{path.parent.name}-{path.stem}" for path in FILES]
)


def test_every_class_has_a_file_in_the_current_format():
    classes = {name for name in fz.__all__ if isinstance(getattr(fz, name), type)}
    assert {
        path.name.partition(".")[0]
        for path in FOLDER.glob(f"format_{_persistence.FORMAT_VERSION}/*.pickle")
    } == classes


@every_file
def test_saved_model_answers_the_same(path):
    model = pickle.loads(path.read_bytes())
    version = int(path.parent.name.removeprefix("format_"))
    np.testing.assert_allclose(
        answers(model, version), np.loadtxt(path.with_suffix(".txt")), rtol=1e-8
    )


@every_file
def test_newer_format_is_refused(path, monkeypatch):
    model = pickle.loads(path.read_bytes())
    with monkeypatch.context() as later:
        later.setattr(_persistence, "FORMAT_VERSION", _persistence.FORMAT_VERSION + 1)
        saved = pickle.dumps(model)
    with pytest.raises(ValueError, match=r"saved in format \d+.*Upgrade skfuzzyts"):
        pickle.loads(saved)


@every_file
def test_state_names_no_private_class_and_nothing_of_pandas(path):
    named = set()

    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            named.add((module.partition(".")[0], name))
            return super().find_class(module, name)

    Recorder(io.BytesIO(pickle.dumps(pickle.loads(path.read_bytes())))).load()
    assert {
        name for package, name in named if package in ("skfuzzyts", "pandas")
    } <= set(fz.__all__)


def test_older_format_goes_through_its_migration(monkeypatch):
    saved, version = (
        pickle.dumps(fz.FFMForecaster().fit(TRAIN)),
        _persistence.FORMAT_VERSION,
    )
    monkeypatch.setattr(_persistence, "FORMAT_VERSION", version + 1)
    monkeypatch.setitem(
        _persistence.MIGRATIONS,
        version,
        lambda kind, old: {**old, "was": kind.__name__},
    )
    assert pickle.loads(saved).was == "FFMForecaster"
