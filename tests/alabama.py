"""Enrolment at the University of Alabama, 1971-1992, the field's standard example."""

import pandas as pd

# fmt: off
ALABAMA = pd.Series(
    [13055, 13563, 13867, 14696, 15460, 15311, 15603, 15861, 16807, 16919, 16388,
     15433, 15497, 15145, 15163, 15984, 16859, 18150, 18970, 19328, 19337, 18876],
    index=pd.period_range("1971", periods=22, freq="Y"), dtype=float, name="enrolment",
)
# fmt: on
