"""A time series of supply-use tables, after Baranov, Kim, Piontkovski and Staritsyna."""
