"""Running a search: budgets, batches, compiling and checkpoints."""
