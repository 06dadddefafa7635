"""A grid of cells, and what people type into one: numbers, lists, markers and names."""
