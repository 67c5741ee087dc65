"""Calls that answer a whole question: forecasts, portfolios, tournaments, equilibria, trained seats and plots."""
