"""Workers, tools and suppliers in a schedule: their lanes, their load, and their names."""
