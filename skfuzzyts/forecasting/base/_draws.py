"""The seeds and the index of sample paths."""

from __future__ import annotations

from collections.abc import Hashable
from hashlib import blake2b
from typing import Any

import numpy as np
import pandas as pd

from skfuzzyts._checks import check_integer


def seed_entropy(random_state: Any) -> int:
    """Turn any of the usual seeds into one number."""
    if isinstance(random_state, np.random.RandomState):
        return int.from_bytes(random_state.bytes(16))
    if not isinstance(random_state, np.random.Generator):
        check_integer("random_state", random_state, 0, also=[None])
    return int.from_bytes(np.random.default_rng(random_state).bytes(16))


def key_entropy(key: Hashable) -> int:
    """A number for a series that does not depend on its place among the others."""
    parts = [str(part) for part in (key if isinstance(key, tuple) else (key,))]
    return int.from_bytes(blake2b(repr(parts).encode(), digest_size=16).digest())


def by_path(index: pd.Index, n_paths: int) -> pd.MultiIndex:
    """Repeat an index under a first level ``path``."""
    if not isinstance(index, pd.MultiIndex):
        index = pd.MultiIndex.from_arrays([index])
    return pd.MultiIndex(
        levels=[np.arange(n_paths), *index.levels],
        codes=[
            np.repeat(np.arange(n_paths, dtype=np.int32), len(index)),
            *(np.tile(codes, n_paths) for codes in index.codes),
        ],
        names=["path", *index.names],
        verify_integrity=False,
    )
