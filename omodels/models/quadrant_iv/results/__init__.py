"""The estimate and the forecast, as figures, tables and charts."""
