"""One file per algorithm, each a pair of pure functions for one run."""
