"""Pareto bookkeeping: dominance, archives, strength and hypervolume."""
