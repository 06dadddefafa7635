"""Indicators, statistics, studies and tuning."""
