"""Build the Cython kernels; the rest of the packaging is in pyproject.toml."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("SKFUZZYTS_BOUNDSCHECK") == "1"
# pip runs this file three times, so the C is reused. But Cython does not notice a change
# of directives, and this file marks C that has the checks.
LAST_WAS_CHECKED = Path(".bounds-checked")
# Fused multiply-add is off so that every platform rounds alike.
FLAGS = [] if sys.platform == "win32" else ["-O3", "-g0", "-ffp-contract=off"]

# Cython's memoryview code is compiled once, here, instead of into every kernel.
SHARED = "skfuzzyts._cython_utility"

kernels = [
    Extension(
        ".".join(path.with_suffix("").parts),
        [path.as_posix()],
        extra_compile_args=FLAGS,
    )
    for path in sorted(Path("skfuzzyts").rglob("*.pyx"))
]
utility = Extension(
    SHARED, [SHARED.replace(".", "/") + ".c"], extra_compile_args=FLAGS[1:]
)

# Cython's worker processes import this file again where they are spawned.
if __name__ == "__main__":
    is_stale = CHECKED or LAST_WAS_CHECKED.exists()
    if CHECKED:
        LAST_WAS_CHECKED.touch()
    setup(
        ext_modules=cythonize(
            [utility, *kernels],
            shared_utility_qualified_name=SHARED,
            nthreads=os.cpu_count() if sys.platform == "linux" else 0,
            force=is_stale,
            compiler_directives={
                "language_level": 3,
                "boundscheck": CHECKED,
                "initializedcheck": CHECKED,
                "wraparound": False,
                "cdivision": True,
            },
        ),
        options={"build_ext": {"parallel": os.cpu_count()}},
    )
    if not CHECKED:
        LAST_WAS_CHECKED.unlink(missing_ok=True)
