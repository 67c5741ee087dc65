"""Combined forecasts and portfolios for those who bring a table and want an answer."""
