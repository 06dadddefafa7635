"""Local search on a schedule's graph: construction, neighbourhoods, tabu search and annealing."""
