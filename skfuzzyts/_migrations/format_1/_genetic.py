"""What the GA's estimators did in format 1: the paper's constants, and no anchor."""

from typing import Any

from skfuzzyts._migrations._states import add_constants

_ESTIMATORS = {"GAFTSForecaster", "GAFuzzyInterpolator", "GAFuzzyClustering"}


def upgrade(names: set[str], attributes: dict[str, Any]) -> None:
    """Set the new arguments, and the constants that predictions now read."""
    if names & _ESTIMATORS:
        attributes.update(resolution=16.0, fuzziness=2.0, tol=1e-6)
    if "GAFuzzyClustering" in names and "cluster_centers_" in attributes:
        attributes["_fuzziness"] = 2.0
    if "GAFuzzyInterpolator" in names:
        for clusters in filter(None, attributes.get("_clusters", [])):
            clusters["_fuzziness"] = 2.0
    if "GAFTSForecaster" in names:
        attributes.update(anchor=False, warm_start=False)
        add_constants(
            attributes, _fuzziness=2.0, _anchored=False, interpolation_weight=1.0
        )
        if not isinstance(attributes["forecaster"], str | None):
            add_constants(
                attributes,
                _max_replays=20,
                _fills_replays=True,
                _time_labels="own",
                _is_asked_by_time=False,
            )
