"""What a search returns, and its file. Nothing here needs JAX."""
