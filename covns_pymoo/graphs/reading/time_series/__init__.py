"""Tables of time series, read as graphs of their correlations."""
