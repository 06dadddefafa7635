"""Sweeps: passes over a schedule that offer every operation a move, priced in constant time."""
