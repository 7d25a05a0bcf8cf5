"""The sktime estimators; import them from ``skfuzzyts``."""
