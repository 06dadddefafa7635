"""Searching for the coefficients with which an algorithm does best."""
