"""Good starting solutions, from dispatching rules."""
