"""Chunks are sized by their pace, on a clock that only the learner moves."""

import numpy as np
import pytest

from skfuzzyts.core import _chunks
from skfuzzyts.core._batch import Batch


class Learner:
    chunk_size = 16_384

    def __init__(self, seconds):
        self.seconds, self.now = seconds, 0.0

    def fit(self, batch):
        self.now += self.seconds * len(batch)
        return {"first": batch.values[batch.starts]}


def fitted(seconds, count, monkeypatch):
    learner, kind = Learner(seconds), _chunks.PipelineKey(0, False)
    monkeypatch.setattr(_chunks, "perf_counter", lambda: learner.now)
    batch = Batch.of(*(np.full(1900, row) for row in range(count)))
    groups = {kind: np.arange(count)}
    chunks = _chunks.fit_chunks(lambda _: learner, batch, groups, 1, True)
    firsts = np.concatenate([chunk.fit.state["first"] for chunk in chunks])
    assert firsts.tolist() == list(range(count))
    return [len(chunk.rows) for chunk in chunks]


@pytest.mark.parametrize("seconds", [0.05, 0.2])
def test_slow_series_come_in_chunks_of_under_two_seconds(seconds, monkeypatch, capsys):
    assert max(fitted(seconds, 160, monkeypatch)) * seconds < 2
    assert "160/160" in capsys.readouterr().err


def test_quick_series_soon_come_in_large_chunks(monkeypatch):
    assert len(fitted(1e-5, 600, monkeypatch)) <= 4
