"""Time series from the files that users and publishers write."""

from gridagora.series.reading.keys import SeriesFile
from gridagora.series.reading.loading import dimension, load_series, read_series, series_files

__all__ = ["SeriesFile", "dimension", "load_series", "read_series", "series_files"]
