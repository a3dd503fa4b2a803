"""Regression on the calendar, with seasonal ARIMA errors."""
