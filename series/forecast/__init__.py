"""Forecasts that could have been made at the time, their back-tests, and futures around them."""

from gridagora.series.forecast.assembly import check_forecasts, make_forecasts
from gridagora.series.forecast.backtesting import Backtest, Trial
from gridagora.series.forecast.forecast import Forecast, Signal
from gridagora.series.forecast.history import load_history
from gridagora.series.forecast.model import TrainedModel
from gridagora.series.forecast.spec import ForecastSpec, forecast_files
from gridagora.series.forecast.uncertainty import futures

__all__ = [
    "Backtest",
    "Forecast",
    "ForecastSpec",
    "Signal",
    "TrainedModel",
    "Trial",
    "check_forecasts",
    "forecast_files",
    "futures",
    "load_history",
    "make_forecasts",
]
