"""Forecasts that could have been made at the time, their back-tests, and futures around them."""

from gridagora.series.forecast.assembly import check_forecasts as check_forecasts
from gridagora.series.forecast.assembly import make_forecasts as make_forecasts
from gridagora.series.forecast.backtesting import Backtest as Backtest
from gridagora.series.forecast.backtesting import Trial as Trial
from gridagora.series.forecast.forecast import Forecast as Forecast
from gridagora.series.forecast.forecast import Signal as Signal
from gridagora.series.forecast.history import load_history as load_history
from gridagora.series.forecast.model import TrainedModel as TrainedModel
from gridagora.series.forecast.spec import ForecastSpec as ForecastSpec
from gridagora.series.forecast.spec import forecast_files as forecast_files
from gridagora.series.forecast.uncertainty import futures as futures
