"""What users hand to a search: algorithms, objectives and settings, found and checked."""
