"""Annealing on the graph of a schedule, for objectives that grow with completion times."""
