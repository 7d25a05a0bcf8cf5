"""The six rivals of the closeness paper."""

from __future__ import annotations

from typing import TYPE_CHECKING

from skfuzzyts._checks import check_choice, check_integer, require

if TYPE_CHECKING:
    from sktime.forecasting.base import BaseForecaster


def reference_forecasters(
    sp: int = 1, *, prophet: bool = True
) -> dict[str, BaseForecaster]:
    """Return the rivals of Souza et al. (2021), ready for `rank_forecasters`.

    The paper does not give its settings, so these are plain, untuned ones: additive
    Holt-Winters, ARIMA(2, 1, 2), Prophet's defaults, and scikit-learn's defaults for
    three regressors that forecast recursively from the last ``max(2 * sp, 6)`` values.

    Parameters
    ----------
    sp : int, default=1
        The seasonal period, in steps.
    prophet : bool, default=True
        Whether to include Prophet, an optional package.

    Returns
    -------
    dict
        New sktime forecasters under "Holt-Winters", "ARIMA", "Prophet", "KNN",
        "Random forest" and "SVR".

    Examples
    --------
    >>> from skfuzzyts import reference_forecasters
    >>> list(reference_forecasters(sp=12, prophet=False))
    ['Holt-Winters', 'ARIMA', 'KNN', 'Random forest', 'SVR']
    """
    check_integer("sp", sp, low=1)
    check_choice("prophet", prophet, [True, False])
    if prophet:
        require("prophet", "prophet")

    # On use: together these would double the time that importing skfuzzyts takes.
    from sklearn.compose import TransformedTargetRegressor
    from sklearn.ensemble import RandomForestRegressor
    from sklearn.neighbors import KNeighborsRegressor
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler
    from sklearn.svm import SVR
    from sktime.forecasting.arima import StatsModelsARIMA
    from sktime.forecasting.compose import make_reduction
    from sktime.forecasting.exp_smoothing import ExponentialSmoothing
    from sktime.forecasting.fbprophet import Prophet

    season = {"seasonal": "add", "sp": int(sp)} if sp > 1 else {}
    models = {
        "Holt-Winters": ExponentialSmoothing(trend="add", **season),
        "ARIMA": StatsModelsARIMA(order=(2, 1, 2)),
    }
    if prophet:
        models["Prophet"] = Prophet()
    regressors = {
        "KNN": KNeighborsRegressor(),
        "Random forest": RandomForestRegressor(random_state=0),
        # SVR's defaults assume inputs and targets of about unit size.
        "SVR": TransformedTargetRegressor(
            make_pipeline(StandardScaler(), SVR()), transformer=StandardScaler()
        ),
    }
    for name, regressor in regressors.items():
        models[name] = make_reduction(regressor, window_length=max(2 * int(sp), 6))
    return models
