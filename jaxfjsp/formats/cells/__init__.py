"""A grid of cells, and what people type into one: numbers, dates, lists and names."""
