"""Shops and their schedules, in NumPy alone."""
