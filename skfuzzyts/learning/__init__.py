"""The scikit-learn estimators; import them from ``skfuzzyts``."""
