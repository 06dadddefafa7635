"""A folder from which a search resumes: search.json, and one NumPy archive for each seed."""
