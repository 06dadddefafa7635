"""Simulated annealing, one move at a time: on the graph, or for any objective on positions."""
