"""Budgets, batches, checkpoints and results."""
