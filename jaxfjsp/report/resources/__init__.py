"""Workers and tools in a schedule: their lanes, their load, and their names in a cell."""
